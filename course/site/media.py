"""Compressed pictures, sounds and films, each in a file of its own."""

import hashlib
import io
import math
from base64 import b64decode
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
import soundfile
from PIL import Image
from scipy.signal import resample_poly

from course.files import write_whole

RATE = 44100  # MP3 refuses unusual rates, and at low ones it cuts off the top of the sound
FOLDER = "media"  # beside the pages
_EDITION = hashlib.sha256(Path(__file__).read_bytes()).digest()  # other settings here make other files


class Picture(NamedTuple):
    address: str
    width: int
    height: int


class Sound(NamedTuple):
    address: str
    seconds: float


def _opaque(content: bytes) -> Image.Image:
    """On white, so that black lettering is legible on a dark page."""
    picture = Image.open(io.BytesIO(content)).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")


def webp(content: bytes) -> bytes:
    file = io.BytesIO()
    _opaque(content).save(file, "WEBP", quality=75)
    return file.getvalue()


def mp3(content: bytes) -> bytes:
    samples, fs = soundfile.read(io.BytesIO(content), always_2d=True)
    if samples.shape[1] > 2:
        samples = samples.mean(axis=1, keepdims=True)
    common = math.gcd(RATE, fs)
    samples = resample_poly(samples, RATE // common, fs // common)
    samples = np.pad(
        samples, [(0, max(0, RATE // 10 - len(samples))), (0, 0)]
    )  # a browser needs a few frames
    file = io.BytesIO()
    soundfile.write(
        file, samples.clip(-1, 1), RATE, format="MP3", bitrate_mode="VARIABLE", compression_level=0.2
    )
    return file.getvalue()


def webm(frames: Sequence[bytes], fps: int) -> bytes:
    pictures = [_opaque(frame) for frame in frames]
    file = io.BytesIO()
    with av.open(file, "w", format="webm") as film:
        options = {"crf": "28", "b": "0", "cpu-used": "5"}
        stream = film.add_stream("libvpx-vp9", rate=Fraction(fps), options=options)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = (size - size % 2 for size in pictures[0].size)
        for picture in pictures:
            film.mux(
                stream.encode(av.VideoFrame.from_image(picture.crop((0, 0, stream.width, stream.height))))
            )
        film.mux(stream.encode())
    return file.getvalue()


class Media:
    """The files of one page. Each is made once, and kept in `folder`. The methods take base64 text."""

    def __init__(self, folder: Path) -> None:
        self.files: set[Path] = set()
        self._folder = folder

    def _keep(self, original: str, suffix: str, make: Callable[[], bytes]) -> str:
        path = self._folder / (hashlib.sha256(_EDITION + original.encode()).hexdigest()[:16] + suffix)
        if not path.is_file():
            write_whole(path, make())
        self.files.add(path)
        return f"{FOLDER}/{path.name}"

    def picture(self, data: str) -> Picture:
        content = b64decode(data)
        return Picture(
            self._keep(data, ".webp", lambda: webp(content)), *Image.open(io.BytesIO(content)).size
        )

    def sound(self, data: str) -> Sound:
        content = b64decode(data)
        return Sound(
            self._keep(data, ".mp3", lambda: mp3(content)), soundfile.info(io.BytesIO(content)).duration
        )

    def film(self, frames: Sequence[str], fps: int) -> str:
        return self._keep(f"{fps}{frames}", ".webm", lambda: webm([b64decode(data) for data in frames], fps))

    def text(self, text: str, suffix: str) -> str:
        return self._keep(text, suffix, text.encode)
