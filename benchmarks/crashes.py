"""The von Kármán plate and the shell, against NumPy loops with prefactored SuperLU solves."""

from benchmarks.baselines.crashes import numpy_loop, plate_force, shell_force
from benchmarks.harness import race, report, require_same
from course import Pulse, Shell, VonKarmanPlate, presets

SECONDS = 0.25
AGREED = 600  # samples: a crash is chaotic, and in the end even round-off grows


def main() -> None:
    cases = {
        "Plate": (
            lambda scheme: VonKarmanPlate(20, edges="free", sigma0=1.38, sigma1=0.001, scheme=scheme),
            plate_force,
            Pulse((0.4, 0.3), 1e6, 0.003),
            ("explicit", "auxiliary", "conservative"),
        ),
        "Shell": (
            lambda scheme: Shell(
                50, 30, fs=32000, centre="clamped", sigma0=1.34, sigma1=0.003, scheme=scheme
            ),
            shell_force,
            Pulse((0.5, 0), 2e6, 0.003),
            ("explicit", "auxiliary"),
        ),
    }
    for name, (build, plain, pulse, schemes) in cases.items():
        models = {scheme: build(scheme) for scheme in schemes}
        runners = {key: lambda m=m, p=pulse: m.play(p, seconds=SECONDS).audio for key, m in models.items()}
        model = models["explicit"]
        arguments = model, plain(model), pulse, round(SECONDS * model.fs)
        seconds, audio = race(3, numpy=lambda a=arguments: numpy_loop(*a), **runners)
        gap = require_same(audio["explicit"][:AGREED], audio["numpy"][:AGREED])
        report(f"{name}, {model.grid.size} nodes: difference in the first {AGREED} samples", gap)
        report(
            f"{name}: speed against NumPy and SuperLU",
            seconds["numpy"] / seconds["explicit"],
            "times",
            at_least=5,
        )
        for scheme in schemes:
            report(f"{name}, {scheme}: CPU time for a second of sound", seconds[scheme] / SECONDS, "s")
    for name in "gong", "cymbal":
        seconds, _ = race(2, preset=lambda name=name: presets.render(name, seconds=1.0))
        report(f"Preset {name}: CPU time for its first second", seconds["preset"], "s", at_most=1)
