"""A studio plate in stereo, fed with `input` or with the dry test sound. Lesson 12.6.

It is a `Plate` under `reverberate`. Each of the two pickups follows an `orbit`.

Args:
    input: A path, a file's bytes, a `Take`, or None for the dry test sound.
    seconds: The length of the take; by default that of the input and the `tail`.
    tail: How long to record after the input ends, in seconds.
    mix: From 0 (only the dry sound) to 1 (only the plate).
    kappa: The stiffness, in 1/s.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: The position that the input drives, as fractions of the sides, or a list of them.
    sway: The radius of each orbit, as a fraction of each side.
    rate: The speed of the pickups, in turns a second.
"""

from collections.abc import Sequence

from course.excitations.forces import SoundFile
from course.models.loss import T60
from course.models.plate import Plate
from course.models.plate_reverb import DRIVER, PICKUPS, orbit, reverberate
from course.parameters import Edges, Position
from course.take import Take


def render(
    *,
    input: SoundFile | Take | None = None,
    seconds: float | None = None,
    tail: float = 2.5,
    mix: float = 0.5,
    kappa: float = 2.0,
    fs: int = 44100,
    aspect: float = 2.0,
    edges: Edges = "free",
    t60: T60 = ((500, 3.0), (4000, 1.8)),
    at: Position | Sequence[Position] = DRIVER,
    sway: float = 0.02,
    rate: float = 0.2,
) -> Take:
    plate = Plate(kappa, fs=fs, aspect=aspect, edges=edges, t60=t60)
    pickups = [orbit(centre, sway, rate) for centre in PICKUPS]
    return reverberate(plate, input, mix=mix, seconds=seconds, tail=tail, at=at, listen=pickups)
