"""Tell whether a sound file stops before its own headers say it should.

The decoder plays what there is of a cut-off WAV, AIFF, Ogg or MP3 file and says nothing, so we walk
the chunks, pages or frames ourselves. A cut-off FLAC file shows up while it is decoded.
"""

import io
import struct
from typing import BinaryIO

UNKNOWN_SIZE = 0x7F000000  # a recorder that writes to a pipe declares a size at least this large
MP3_RATES = (44100, 48000, 32000)
MPEG1_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
MPEG2_KILOBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)


def is_cut_off(file: BinaryIO, size: int) -> bool:
    """Whether the file, of `size` bytes, is in a format that we know and ends too early."""
    start = _after_tags(file)
    if start >= size:
        return True
    head = _read(file, start, 12)
    if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"FORM") and head[8:] in (b"WAVE", b"AIFF", b"AIFC"):
        return _chunks_end_early(file, start + 12, size, "<" if head[:4] in (b"RIFF", b"RF64") else ">")
    if head[:4] == b"OggS":
        return _pages_end_early(file, start, size)
    end, count, declared = _walk_frames(file, start)
    if count and 0 <= size - end < 3:  # without a declared count, a cut between two frames cannot be seen
        return count <= declared or _read(file, end, 1) == b"\xff"
    return end > size


def with_frame_count(file: BinaryIO, size: int) -> BinaryIO:
    """The file itself or, for an MP3 that does not count its frames, a copy with a first frame that does.

    The decoder would guess the length from the first frame's bit rate, and stop there.
    """
    start = _after_tags(file)
    end, count, declared = _walk_frames(file, start)
    if count < 2 or count <= declared + 1:
        return file
    frames = _read(file, start, size)
    head = bytes(
        [0xFF, frames[1] | 1, 0x90 | frames[2] & 0x0C, frames[3]]
    )  # no checksum, a middling bit rate
    mpeg1, stereo = frames[1] & 0x18 == 0x18, frames[3] >> 6 != 3
    count = count * (size - start) // (end - start)  # frames may follow whatever stopped the walk
    frame = head + bytes((9, 17, 32)[mpeg1 + stereo]) + b"Xing" + struct.pack(">II", 1, count)
    return io.BytesIO(frame.ljust(_frame_length(head), b"\0") + frames)


def _after_tags(file: BinaryIO) -> int:
    at = 0
    while (head := _read(file, at, 10))[:3] == b"ID3" and len(head) == 10:  # its size is in 7-bit digits
        at += 10 + sum(byte << 7 * i for i, byte in enumerate(head[9:5:-1])) + (10 if head[5] & 16 else 0)
    return at


def _read(file: BinaryIO, at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _chunks_end_early(file: BinaryIO, at: int, size: int, byte_order: str) -> bool:
    long_size = None
    while at + 8 <= size:
        kind, length = struct.unpack(byte_order + "4sI", _read(file, at, 8))
        if kind == b"ds64":
            long_size = int.from_bytes(_read(file, at + 16, 8), "little")
        if kind in (b"data", b"SSND"):
            return at + 8 + (length if length < UNKNOWN_SIZE else long_size or 0) > size
        at += 8 + length + length % 2
    return True


def _pages_end_early(file: BinaryIO, at: int, size: int) -> bool:
    ended = False
    while len(head := _read(file, at, 27)) == 27 and head[:4] == b"OggS":
        ended = bool(head[5] & 4)
        at += 27 + head[26] + sum(file.read(head[26]))
    return at > size or not ended


def _frame_length(head: bytes) -> int:
    """The length of the MPEG layer III frame with this header, or 0 if it is not one."""
    if len(head) < 3 or head[0] != 0xFF or head[1] & 0xE6 != 0xE2:
        return 0
    version, rate = head[1] >> 3 & 3, head[2] >> 2 & 3
    if version == 1 or rate == 3:
        return 0
    kilobits = (MPEG1_KILOBITS if version == 3 else MPEG2_KILOBITS)[head[2] >> 4]
    return kilobits and (144_000 if version else 288_000) * kilobits // MP3_RATES[rate] + (head[2] >> 1 & 1)


def _walk_frames(file: BinaryIO, at: int) -> tuple[int, int, int]:
    """Where the MP3 frames end, how many there are, and how many the first one says will follow it."""
    first, declared, count = _read(file, at, 52), 0, 0
    tag = max(first.find(b"Xing"), first.find(b"Info"))
    if tag > 0 and int.from_bytes(first[tag + 4 : tag + 8]) & 1:
        declared = int.from_bytes(first[tag + 8 : tag + 12])
    while length := _frame_length(_read(file, at, 3)):
        at, count = at + length, count + 1
    return at, count, declared
