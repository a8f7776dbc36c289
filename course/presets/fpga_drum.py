"""A tom with a falling pitch, computed in 18-bit integers by a design that fits the lab's board. Lab 3c.

It is a `FixedPointDrum` at 212 Hz, which starts from a `pyramid`. Settings that overflow are refused.

Args:
    seconds: The length of the take.
    rows: The number of moving nodes along x.
    columns: The number of moving nodes along y.
    rho: The square of the Courant number, at most 0.5.
    damping_shift: The damping is 2 to the power of minus this. None leaves it out.
    tension_shift: The glide's G is 2 to the power of minus this. None leaves it out.
    bits: The length of a word.
    rounding: "floor", "nearest" or "toward-zero".
    height: That of the pyramid, from -0.99 to 0.99.
    radius: That of the pyramid, in nodes.

Limits:
    - It ends in a limit cycle, about 40 dB below the start.
"""

from course import parameters as require
from course.fpga import pyramid
from course.fpga.drum import FixedPointDrum
from course.models.base import count_steps
from course.take import Take


def render(
    *,
    seconds: float = 0.5,
    rows: int = 91,
    columns: int = 71,
    rho: float = 0.25,
    damping_shift: int | None = 12,
    tension_shift: int | None = 1,
    bits: int = 18,
    rounding: str = "floor",
    height: float = 0.9,
    radius: float = 35.5,
) -> Take:
    drum = FixedPointDrum(rows, columns, rho, damping_shift, tension_shift, bits=bits, rounding=rounding)
    start = drum.quantise(require.number("height", height, -0.99, 0.99) * pyramid(rows, columns, radius))
    trace = drum.trace(start, count_steps(seconds, drum.fs))
    if first := trace.first_overflow:
        where = f"{first.signal} at step {first.step}, row {first.row}, column {first.column}"
        require.refuse("height", height, f"lower, for the word overflows ({where}) and the sound is noise")
    return Take(trace.samples / 2 ** (drum.bits - 1), drum.fs)
