"""Two threads against one, by the clock: while the other core is idle, and while it is busy."""

import os
import subprocess
import sys
import time

from benchmarks.harness import in_threads, race, report, require_same
from benchmarks.studio_plate import studio_plate
from course import FixedPointDrum, presets
from course.models.collisions import SnareDrum


def main() -> None:
    record, drum = FixedPointDrum(512, 172, tension_shift=4), SnareDrum(fs=48000)
    plate = studio_plate()
    cases = {
        "Studio plate": (1.0, lambda: plate.play().audio),
        "Fixed point, 512 by 172": (0.5, lambda: record.play(seconds=0.5).audio),
        "Preset snare": (0.5, lambda: presets.render("snare", seconds=0.5).audio),
        "Snare drum at 48 kHz": (0.1, lambda: drum.play(seconds=0.1).audio),
    }
    for name, (length, run) in cases.items():
        runners = {"one": in_threads(1, run), "two": in_threads(2, run)}
        seconds, audio = race(5, clock=time.perf_counter, **runners)
        require_same(audio["two"], audio["one"], tolerance=0)
        report(f"{name}: clock time for a second of sound", seconds["two"] / length, "s")
        report(f"{name}: speed of two threads against one", seconds["one"] / seconds["two"], "times")

        spin = [sys.executable, "-c", "while True: pass"]
        others = [subprocess.Popen(spin) for _ in range((os.cpu_count() or 2) - 1)]
        try:  # totals, since the best run might be one in which the threads were lucky
            totals = [race(1, clock=time.perf_counter, **runners)[0] for _ in range(3)]
        finally:
            for other in others:
                other.kill()
                other.wait()
        slower = sum(total["two"] for total in totals) / sum(total["one"] for total in totals)
        report(f"{name}: time against one thread, other core busy", slower, "times", at_most=1.2)
