"""A plate as a reverberator (§12.3.3): a sound drives it, and pickups read it. Lesson 12.6."""

import math
from collections.abc import Sequence

import numpy as np

from course import parameters as require
from course.excitations.forces import Recording, SoundFile
from course.models.sheet import Sheet
from course.parameters import Pickups, Position, Trajectory
from course.sound.dry import dry_sound
from course.sound.input import read_sound, resample
from course.take import Take

DRIVER = (0.571, 0.499)  # the input of Figure 12.9, as fractions of the sides
PICKUPS = ((0.429, 0.429), (0.76, 0.27))  # its output, and one more for stereo
CHUNK = 2**16  # samples mixed at a time, so that no second copy of a long sound is made


def orbit(centre: Position, radius: float, rate: float) -> Trajectory:
    """The path of a pickup that goes round and round, to give as `listen`. Lesson 12.6.

    Args:
        centre: The middle of the path, as fractions of the sides.
        radius: As a fraction of each side.
        rate: In turns a second.
    """
    x, y = require.pair("centre", centre)
    rate = require.number("rate", rate, -100, 100)
    radius = require.number("radius", radius, 0, max(0.0, min(x, y, 1 - x, 1 - y)))
    return lambda t: (x + radius * np.cos(2 * np.pi * rate * t), y + radius * np.sin(2 * np.pi * rate * t))


def reverberate(
    plate: Sheet,
    sound: SoundFile | Take | None = None,
    *,
    mix: float = 0.5,
    seconds: float | None = None,
    tail: float = 2.0,
    at: Position | Sequence[Position] = DRIVER,
    listen: Pickups = PICKUPS,
    output: str = "velocity",
) -> Take:
    """Play a sound through a plate, and mix the result with the dry sound. Lesson 12.6.

    The wet signal is scaled to the energy of the dry one. A stereo sound stays stereo in the dry part;
    it drives the plate as `Recording` does.

    Args:
        plate: A `Plate` or an `OrthotropicPlate`.
        sound: A path, a file's bytes, a `Take`, or None for the dry test sound.
        mix: From 0 to 1. The result is (1 - mix) dry + mix wet.
        seconds: The length of the take; by default that of the sound and the `tail`.
        tail: How long to record after the sound ends, in seconds.
        at: The position that the sound drives, or a list of them.
        listen: The pickups, as for `play`. By default there are two, for stereo.
        output: "displacement", "velocity" or "acceleration".
    """
    mix = require.number("mix", mix, 0, 1)
    tail = require.number("tail", tail, 0, 1000)
    fs = plate.fs
    if isinstance(sound, SoundFile):
        sound = read_sound(sound, fs, mono=False)
    elif sound is None:
        sound = dry_sound(fs)
    elif not isinstance(sound, Take) or sound.blew_up_at is not None:
        require.refuse("sound", sound, "a sound file's name or bytes, or Take(samples, fs)")
    dry = resample(sound.audio, sound.fs, fs).reshape(-1, *sound.audio.shape[1:2] or [1])
    if len(places := Recording(dry[:1], at).places) == 1:
        places *= dry.shape[1]  # every channel drives the one point, and their sum needs no copy
    seconds = len(dry) / fs + tail if seconds is None else seconds
    take = plate.play(Recording(dry, places), seconds=seconds, listen=listen, output=output)

    wet = take.audio.reshape(len(take.audio), -1)
    dry = dry[: len(wet)]
    wanted, found = (np.einsum("ij,ij->", x, x) / x.shape[1] for x in (dry, wet))
    wet *= mix * math.sqrt(wanted / found) if found else 0.0
    for start in range(0, len(dry), CHUNK):
        piece = (1 - mix) * dry[start : start + CHUNK]
        wet[start : start + len(piece)] += (
            piece if piece.shape[1] == wet.shape[1] else piece.mean(axis=1)[:, None]
        )
    return take
