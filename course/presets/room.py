"""A sound file, or the dry test sound, played in a two-dimensional room and heard in stereo. Lesson 11.5.

It is a `Room` with a `Wall` on each side.

Args:
    input: A path, a file's bytes, a `Take`, or None for the dry test sound.
    seconds: The length of the take; by default that of the input and the `tail`.
    tail: How long to record after the input ends, in seconds.
    size: The square root of the floor area, in metres.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    resistance: That of each wall, relative to air.
    stiffness: That of each wall, in 1/s. It makes the walls reflect the bass, which then rings longer than
        the treble.
    t60: The decay time of the air alone in seconds, or two (Hz, seconds) pairs.
    at: The position of the source, as fractions of the sides.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from course import parameters as require
from course.excitations.forces import SoundFile
from course.models.loss import T60
from course.models.room import Room, Wall
from course.parameters import Pickups, Position
from course.take import Take

SPEED_OF_SOUND = 343.0  # m/s


def render(
    *,
    input: SoundFile | Take | None = None,
    seconds: float | None = None,
    tail: float = 1.2,
    size: float = 6.0,
    fs: int = 22050,
    aspect: float = 1.4,
    resistance: float = 40.0,
    stiffness: float = 6e4,
    t60: T60 = 2.0,
    at: Position = (0.23, 0.31),
    listen: Pickups = ((0.71, 0.56), (0.76, 0.67)),
) -> Take:
    gamma = SPEED_OF_SOUND / require.number("size", size, 0.1, 1000)
    room = Room(gamma, fs=fs, aspect=aspect, walls=Wall(resistance, stiffness=stiffness), t60=t60)
    return room.reverberate(input, at=at, listen=listen, seconds=seconds, tail=tail)
