"""The presets that follow real instruments, at their own lengths. Building the model counts."""

from functools import partial

from benchmarks.harness import race, report
from course import presets

LIVE = 0.7  # the cost that leaves a live instrument time for its picture
CASES = (
    ("tom", {}, LIVE),
    ("tam-tam", {}, LIVE),
    ("splash-cymbal", {}, None),
    ("splash-cymbal", {"intervals": (26, 16)}, LIVE),
    ("concert-timpani", {}, None),
    ("studio-plate", {}, None),
    ("snare", {}, None),
)


def main() -> None:
    for name, settings, most in CASES:
        seconds, takes = race(2, preset=partial(presets.render, name, **settings))
        cost = seconds["preset"] / takes["preset"].seconds
        report(f"{name} {settings or ''}: CPU time for a second", cost, "s", at_most=most)
