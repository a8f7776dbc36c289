"""From a sound file to samples that a scheme can take: one channel, the right rate, no DC."""

import io
import math
import os
from pathlib import Path
from typing import BinaryIO

import numpy as np

from course import parameters as require
from course.parameters import Array
from course.sound.containers import CUT_OFF, is_cut_off
from course.sound.decoders import Stream, open_stream
from course.take import Take

Source = str | os.PathLike[str] | bytes | bytearray | memoryview

DITHER = {8: 2, 16: 16, 24: 16}  # for each word length, the steps from peak to peak that count as silence


def read_sound(
    source: Source, fs: int | None = None, *, name: str = "", mono: bool = True, max_seconds: float = 600.0
) -> Take:
    """Read a WAV, FLAC, AIFF, Ogg, MP3, M4A, AAC or WebM file as a `Take`. Lesson 12.6.

    Full scale is 1, and DC is removed. A file that holds nothing but dither is read as silence.

    A file that is missing, empty, cut off, too long or not audio raises a `ValueError`, with its name and the
    cause.

    Args:
        source: The file's path, or its bytes. The content tells the format.
        fs: The sample rate to resample to, in Hz. By default, the file's own.
        name: What to call the file in an error message.
        mono: Whether to average the channels.
        max_seconds: A file that lasts longer than this is refused.

    Limits:
        - A cut cannot always be seen in a file that does not state its length: a streamed WAV or WebM file,
          or an MP3 or AAC file that is cut exactly between two frames.
        - An AAC, M4A or joined MP3 file may be read with the encoder's padding, up to about 50 ms for each
          part.
    """
    fs = None if fs is None else require.sample_rate(fs)
    mono = require.flag("mono", mono)
    max_seconds = require.positive("max_seconds", max_seconds)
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
    """The same sound at another sample rate.

    It is flat to 90% of the lower Nyquist frequency, and aliases are 90 dB down.

    Args:
        audio: The samples, with one column a channel if there are several.
        fs: Their sample rate, in Hz.
        new_fs: The sample rate of the result, in Hz.
    """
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


def _is_dither(audio: Array, stream: Stream) -> bool:
    """Whether a recording holds only the few steps of noise that a recorder adds to silence."""
    spread = np.ptp(audio, axis=0).max()
    for bits, steps in DITHER.items():
        step = 2.0 ** (1 - bits)
        if spread <= steps * step:
            in_steps = audio * stream.channels / step  # the channels may have been averaged
            is_in_steps = abs(in_steps - np.rint(in_steps)).max() <= 1e-6 * spread / step
            if is_in_steps or (stream.is_lossy and bits == 16):
                return True
    return False


def _require_short(frames: int, stream: Stream, columns: int, max_seconds: float) -> None:
    if frames > max_seconds * stream.rate:
        raise ValueError(
            f"is too long: it lasts {frames / stream.rate:.6g} s, and the limit is {max_seconds:g} s"
        )
    require.require_memory(8 * frames * columns, "is too long: it", "shorten it")


def _decode(file: BinaryIO, mono: bool, max_seconds: float) -> tuple[Array, int]:
    """The samples and their rate. An error's message continues a sentence that begins with the name."""
    size = file.seek(0, os.SEEK_END)
    if size == 0:
        raise ValueError("is empty: it has 0 bytes")
    if is_cut_off(file, size):
        raise ValueError(CUT_OFF)
    stream = open_stream(file)
    if not 100 <= stream.rate <= 10_000_000:
        raise ValueError(f"claims a sample rate of {stream.rate} Hz, which is not from 100 Hz to 10 MHz")
    columns = 1 if mono else stream.channels
    _require_short(stream.frames or 0, stream, columns, max_seconds)

    audio = np.empty((stream.frames or 0, columns))
    frames = 0
    for block in stream.blocks:
        if not (abs(block) < require.LARGEST).all():
            raise ValueError("is damaged: some of its samples are not finite numbers")
        frames += len(block)
        if frames > max_seconds * stream.rate:
            frames += sum(map(len, stream.blocks))  # for the message
        _require_short(frames, stream, columns, max_seconds)
        if frames > len(audio):  # in place, so that the sound is held once
            audio.resize((frames + frames // 8, columns), refcheck=False)
        audio[frames - len(block) : frames] = block.mean(axis=1, keepdims=True) if mono else block
    audio.resize((frames, columns) if columns > 1 else frames, refcheck=False)
    if _is_dither(audio, stream):
        audio[:] = 0
    return audio, stream.rate
