"""A steel plate of full size in stereo, fed with `input` or with the dry test sound. Lab R.2.

It is a free `Plate` under `reverberate`. At 2 m by 1 m by 0.5 mm it has more than one mode in every hertz:
they overlap, and no single one rings out.

Args:
    input: A path, a file's bytes, a `Take`, or None for the dry test sound.
    seconds: The length of the take; by default that of the input and the `tail`.
    tail: How long to record after the input ends, in seconds.
    mix: From 0 (only the dry sound) to 1 (only the plate).
    size: (Lx, Ly), in metres.
    thickness: In metres.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: The position that the input drives, as fractions of the sides, or a list of them.
    listen: The pickups, as for `play`: a position, or a list of them.
    fs: The sample rate, in Hz.

Limits:
    - The size, the material and the places of the driver and the pickups are our assumptions.
"""

from collections.abc import Sequence

from course.excitations.forces import SoundFile
from course.models.loss import T60
from course.models.plate import Plate
from course.models.plate_reverb import reverberate
from course.parameters import Pickups, Position
from course.take import Take

# These lie on nodes of the default grid. Interpolation between nodes would weaken the shortest waves.
DRIVER = (137 / 240, 53 / 120)
PICKUPS = ((103 / 240, 43 / 120), (181 / 240, 31 / 120))


def render(
    *,
    input: SoundFile | Take | None = None,
    seconds: float | None = None,
    tail: float = 3.0,
    mix: float = 0.5,
    size: tuple[float, float] = (2.0, 1.0),
    thickness: float = 0.0005,
    t60: T60 = ((100, 4.0), (4000, 2.0)),
    at: Position | Sequence[Position] = DRIVER,
    listen: Pickups = PICKUPS,
    fs: int = 44100,
) -> Take:
    plate = Plate.from_material("steel", size=size, thickness=thickness, edges="free", t60=t60, fs=fs)
    return reverberate(plate, input, mix=mix, seconds=seconds, tail=tail, at=at, listen=listen)
