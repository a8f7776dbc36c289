"""From a sound file to samples that a scheme can take: one channel, the right rate, no DC."""

import io
import math
import os
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from course import parameters as require
from course.parameters import Array
from course.sound.containers import is_cut_off, with_frame_count
from course.take import Take

Source = str | os.PathLike[str] | bytes | bytearray | memoryview

BLOCK = 2**15  # frames decoded at a time, so that several channels are never all in memory
UNKNOWN_LENGTH = 2**62
CUT_OFF = "is cut off or damaged: it ends before its sound does. Copy or export it again"


def read_sound(
    source: Source, fs: int | None = None, *, name: str = "", mono: bool = True, max_seconds: float = 600.0
) -> Take:
    """Read a WAV, FLAC, AIFF, Ogg or MP3 file, from a path or from its bytes. Full scale is 1.

    The sound is resampled to `fs` if that is given, its channels are averaged unless `mono` is
    False, and its DC is removed. The format is told by the content; `name` only appears in messages.
    """
    fs = None if fs is None else require.sample_rate(fs)
    mono, max_seconds = require.flag("mono", mono), require.positive("max_seconds", max_seconds)
    if not isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        require.refuse("source", source, "the path of a sound file, or its bytes")
    label = name or (os.fspath(source) if isinstance(source, str | os.PathLike) else "The upload")
    try:
        with _open(source) as file:
            audio, rate = _decode(file, mono, max_seconds)
    except OSError as error:
        raise ValueError(f"Cannot read {label}: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"{label} {error}") from error
    audio -= audio.mean(axis=0)  # first, or the resampler would ring at both ends of the offset
    if fs not in (None, rate):
        audio = resample(audio, rate, fs or rate)
        audio -= audio.mean(axis=0)
    return Take(audio, fs or rate)


def resample(audio: Array, fs: int, new_fs: int) -> Array:
    """The same sound at another rate: flat to 90% of the lower Nyquist frequency, aliases 90 dB down."""
    if fs == new_fs:
        return audio
    from scipy import signal  # slow to import, and not needed at the file's own rate

    up, down = new_fs // math.gcd(fs, new_fs), fs // math.gcd(fs, new_fs)
    taps = 128 * max(up, down) + 1
    size = 8 * (audio.size * up / down + 6 * taps)
    require.require_memory(
        size, f"Resampling from {fs} to {new_fs} Hz", "use a shorter sound or a rounder rate"
    )
    low_pass = signal.firwin(taps, 0.952 / max(up, down), window=("kaiser", 9.2))
    return signal.resample_poly(audio, up, down, window=low_pass)


def _open(source: Source) -> BinaryIO:
    if not isinstance(source, str | os.PathLike):
        return io.BytesIO(source)
    path = Path(os.path.expanduser(source))
    if path.exists() and not path.is_file():
        raise ValueError("is a folder or a device, not a sound file")
    return path.open("rb")


class _Decoder(soundfile.SoundFile):
    """Reads straight through: soundfile seeks after each block, which makes an MP3 click."""

    def seekable(self) -> bool:
        return False


def _decode(file: BinaryIO, mono: bool, max_seconds: float) -> tuple[Array, int]:
    """The samples and their rate. An error's message continues a sentence that begins with the name."""
    size = file.seek(0, os.SEEK_END)
    if size == 0:
        raise ValueError("is empty: it has 0 bytes")
    if is_cut_off(file, size):
        raise ValueError(CUT_OFF)
    file = with_frame_count(file, size)
    file.seek(0)
    is_flac = file.read(4) == b"fLaC"
    file.seek(0)
    try:
        sound = _Decoder(_Nameless(file))
    except soundfile.LibsndfileError as error:
        unknown = "is not a sound file that can be read: save it as WAV, FLAC, AIFF, Ogg or MP3"
        raise ValueError(CUT_OFF if is_flac else unknown) from error

    with sound:
        rate, frames = sound.samplerate, sound.frames
        if not 100 <= rate <= 10_000_000:
            raise ValueError(f"claims a sample rate of {rate} Hz, which is not from 100 Hz to 10 MHz")
        if frames >= UNKNOWN_LENGTH:
            raise ValueError("does not state its length, as if it had been streamed. Export it again")
        if frames > max_seconds * rate:
            raise ValueError(
                f"is too long: it lasts {frames / rate:.6g} s, and the limit is {max_seconds:g} s"
            )
        shape = (frames,) if mono or sound.channels == 1 else (frames, sound.channels)
        require.require_memory(8 * math.prod(shape), "is too long: it", "shorten it")
        audio, done = np.empty(shape), 0
        try:
            while done < frames and len(block := sound.read(min(BLOCK, frames - done), always_2d=True)):
                if not (abs(block) < require.LARGEST).all():
                    raise ValueError("is damaged: some of its samples are not finite numbers")
                audio[done : done + len(block)] = block.mean(axis=1) if audio.ndim == 1 else block
                done += len(block)
        except soundfile.LibsndfileError as error:
            raise ValueError(CUT_OFF) from error
        if done < frames and sound.format != "MP3":  # the length of an MP3 may be an estimate
            raise ValueError(CUT_OFF)
    if done == 0:
        raise ValueError("is empty: it has a header but no samples")
    return audio[:done], rate


class _Nameless:
    """A file without its name, whose ending soundfile would trust over the content."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.seek, self.tell = file.read, file.seek, file.tell
