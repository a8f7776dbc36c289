"""Checks for the drum lab's second worksheet. References use exact fractions and strings of bits."""

from fractions import Fraction
from functools import cache
from math import floor, trunc

import numpy as np
from scipy.fft import dstn

from course.fpga import pyramid
from course.fpga.drum import FixedPointDrum
from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, as_parts, close, expect


def _word(x, bits=18):
    digits = format(int(x) % 2**80, "080b")[-bits:]
    return int(digits[1:], 2) - int(digits[0]) * 2 ** (bits - 1)


def _product(x, y, bits=18):
    return _word(floor(Fraction(int(x) * int(y), 2 ** (bits - 1))), bits)


def _node(rho, u, previous, north, south, east, west, shift):
    pull = _product(rho, _word(north + south + east + west - 4 * u))
    t = _word(pull + 2 * u - previous + previous // 2**shift)
    return t - t // 2**shift


def _agree(answer, reference, columns, last, hint):
    """`answer` on whole columns of arguments, and on the first few as Python integers."""
    cases = np.transpose(columns).tolist()
    wanted = [reference(*case, last) for case in cases]
    for case, value in zip(cases[:3], wanted, strict=False):
        expect(as_number(answer(*case, last), "The result") == value, hint)
    got = as_array(answer(*np.array(columns, np.int64), last), "The result", (len(cases),))
    expect((got == wanted).all(), hint)


@exercise(
    "D6",
    "the multiplier",
    wrong=[
        Slip("(x + half) % (2 * half) - half", "x % (2 * half)", "sign"),
        Slip("(x * y) >> (bits - 1)", "(x * y) >> bits", "fractional bits"),
        Slip("(x * y) >> (bits - 1)", "np.sign(x * y) * (abs(x * y) >> (bits - 1))", "towards zero"),
        Slip("(x * y) >> (bits - 1)", "np.floor(x * y / 2 ** (bits - 1)).astype(np.int64)", "float"),
        Slip("wrap_word((x * y) >> (bits - 1), bits)", "(x * y) >> (bits - 1)", "does not fit"),
    ],
)
def d6(wrap_word, multiply_words):
    rng = np.random.default_rng(6)
    for bits in 18, 4, 11, 32:
        half = 2 ** (bits - 1)
        values = [half, -half - 1, -half, half - 1, -1, 0, *rng.integers(-9 * half, 9 * half, 50)]
        hint = (
            f"wrap_word is off for {bits} bits. The top bit that is kept is the sign, with a negative weight."
        )
        _agree(wrap_word, _word, [values], bits, hint)
        x, y = rng.integers(0, half, (2, 50))
        for columns, hint in [
            ([x, y], "Products of positive words are off. How many fractional bits must go, and which way?"),
            ([-x, y], "Negative products are off. Do you round towards zero instead of down?"),
            (
                [[half - 1, half - 1, -half], [half - 1, 1 - half, 1]],
                "The longest products are off. Did they pass through a float?",
            ),
            ([[-half, -half], [-half, 1 - half]], "The one product that does not fit should wrap."),
        ]:
            _agree(multiply_words, _product, columns, bits, hint)


@exercise(
    "D7",
    "one node",
    wrong=[
        Slip("+ (previous >> damping_shift)", "+ previous >> damping_shift", "brackets"),
        Slip(
            "wrap_word(north + south + east + west - 4 * u, 18)", "north + south + east + west - 4 * u", "sum"
        ),
        Slip("t = wrap_word(t, 18)", "pass", "before it is shifted"),
    ],
)
def d7(node_update):
    rng = np.random.default_rng(7)
    for shift in 10, 9, 3:
        rho, small = rng.integers(1, 64226, 60), rng.integers(-9000, 9000, (6, 60))
        large = rng.integers(-(2**17), 2**17, (6, 60))
        for words, hint in [
            (small, "Small values are off. Follow the order given, and mind the brackets: >> binds after +."),
            (
                [*small[:2], *large[2:]],
                "It is off when the five-point sum overflows. What reaches the multiplier?",
            ),
            (large, "It is off when t overflows. What does t hold before it is shifted?"),
        ]:
            _agree(node_update, _node, [rho, *words], shift, hint)


def _drum(start, rho0, damping_shift, tension_shift, steps):
    u = previous = {place: int(word) for place, word in np.ndenumerate(start)}
    centre, samples = (start.shape[0] // 2, start.shape[1] // 2), []
    for _ in range(steps):
        rho, new = rho0, {}
        if tension_shift is not None:
            c = u[centre] // 2**tension_shift
            rho = min(64225, rho0 + _product(c, c))
        for l, m in u:
            around = (u.get(place, 0) for place in ((l + 1, m), (l - 1, m), (l, m + 1), (l, m - 1)))
            new[l, m] = _node(rho, u[l, m], previous[l, m], *around, damping_shift)
        previous, u = u, new
        samples.append(u[centre])
    return samples


@exercise(
    "D8",
    "the whole drum",
    wrong=[
        Slip("np.pad(u, 1)", 'np.pad(u, 1, mode="edge")', "rim"),
        Slip("c = u[centre] >>", "c = previous[centre] >>", "before the step"),
        Slip("rho0 + multiply_words", "rho + multiply_words", "rho0"),
        Slip("min(64225, rho0 + multiply_words(c, c, 18))", "rho0 + multiply_words(c, c, 18)", "cap"),
        Slip("start, start, rho0, []", "start, start, min(rho0, 64225), []", "no cap"),
        Slip(
            "multiply_words(c, c, 18)", "(u[centre] ** 2 >> 17 + 2 * tension_shift)", "before it is squared"
        ),
    ],
)
def d8(integer_drum):
    rng = np.random.default_rng(8)

    def rough(shape, size):
        return rng.integers(size // 2, size, shape)

    tall = np.rint(0.6 * 2**17 * pyramid(7, 7, 5)).astype(np.int64)
    glide = "Glide from rho0 each time. The centre is read before the step, and shifted before it is squared."
    for start, settings, hint in [
        (
            rough((5, 5), 9000),
            (32768, 10, None),
            "Start from rest, inside a zero rim, and record after each step.",
        ),
        (rough((4, 7), 9000), (50001, 6, None), "Which node is the centre of an oblong drum?"),
        (rough((3, 4), 9000), (65000, 8, None), "Without glide there is no cap on rho."),
        (rough((6, 5), 30000), (20000, 9, 1), glide),
        (tall, (20000, 9, 2), glide),
        (rough((5, 6), 30000), (64000, 9, 1), "Is rho held at its cap?"),
        (rough((5, 4), 2**17), (30000, 10, 3), "This drum overflows: do the sum and t wrap?"),
    ]:
        shape = start.shape
        got = as_array(integer_drum(start.copy(), *settings, 50), "The result", (50,))
        differ = got != _drum(start, *settings, 50)
        expect(
            not differ.any(), f"On {shape[0]} by {shape[1]} nodes, sample {differ.argmax()} is off. {hint}"
        )


@exercise(
    "D9",
    "predict the offset",
    wrong=[
        Slip("(1 - math.gcd(rho0, 2**17) / 2**17) / 2", "0.5", "fractions"),
        Slip("five_point, load)", "five_point, -load)", "sign"),
        Slip("line(columns), line(rows)", "line(rows), line(columns)", "oblong"),
    ],
)
def d9(mean_shortfall, predicted_offset):
    for rows, columns, rho0 in (15, 15, 32768), (12, 12, 8192), (8, 21, 40001), (25, 10, 49152):
        shortfall = np.mean(rho0 * np.arange(2**17) % 2**17) / 2**17
        expect(
            close(as_number(mean_shortfall(rho0), "mean_shortfall"), shortfall, 1e-3),
            f"mean_shortfall({rho0}) is off. Which fractions can be dropped, and how often does each occur?",
        )
        x, y = (2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) - 2 for n in (rows, columns))
        load = dstn(np.full((rows, columns), shortfall), 1, norm="ortho")
        sag = dstn(load / np.add.outer(x, y), 1, norm="ortho")[rows // 2, columns // 2] * 2**17 / rho0
        got = as_number(predicted_offset(rows, columns, rho0), "predicted_offset")
        expect(got < 0, "The offset has the wrong sign: which way does rounding down push?")
        hint = "In the mean, the five-point sum must make up the shortfall at each node; ρ is rho0 / 2¹⁷."
        expect(
            close(got, sag, 0.01),
            hint if rows == columns else "Squares are right, but an oblong drum is off.",
        )


@cache
def _hum(rows, columns, rho, shift, bits):
    drum = FixedPointDrum(rows, columns, rho, shift, bits=bits)
    tail = drum.run(drum.quantise(0.4 * pyramid(rows, columns, 4)), 12000)[-2400:]
    return tail.std() / 2 ** (bits - 1)


@exercise(
    "D10",
    "limit cycles, overflow and the length of the word",
    uses=("fpga",),
    wrong=[
        Slip("n // 2 - 1", "n // 2", "both ends"),
        Slip("// 4, 2 ** (bits - 1) - 1)", "// 4 - 1, 2 ** (bits - 1) - 1)", "negative"),
        Slip("safe_guard_bits = 3", "safe_guard_bits = 2", "opposite"),
        Slip("tail.std()", "np.sqrt(np.mean(tail**2))", "offset"),
    ],
)
def d10(dead_band, tallest_spike, safe_guard_bits, shortest_word):
    rules = {"floor": floor, "nearest": lambda x: floor(x + 0.5), "toward-zero": trunc}
    for rounding, rule in rules.items():
        for s in 1, 4, 10:
            dead = [x for x in range(-2000, 2000) if rule(x / 2**s) == 0]
            got = [as_number(end, "An end") for end in as_parts(dead_band(s, rounding), "dead_band", 2)]
            expect(got == [dead[0], dead[-1]], f"dead_band({s}, {rounding!r}) is off. Try both ends by hand.")
    for bits, guard in (6, 0), (8, 1), (9, 0), (7, 2), (6, 3):
        tallest = max(u for u in range(2 ** (bits - 1)) if _word(-4 * u, bits + guard) == -4 * u)
        expect(
            as_number(tallest_spike(bits, guard), "tallest_spike") == tallest,
            f"tallest_spike({bits}, {guard}) is off. The sum is negative, and the spike itself must fit too.",
        )
    extreme = 4 * (2**17 - 1) + 4 * 2**17
    expect(
        as_number(safe_guard_bits, "safe_guard_bits") == extreme.bit_length() + 1 - 18,
        "safe_guard_bits is off. What if a node and its neighbours are at opposite ends of the range?",
    )
    for rows, columns, rho, shift, hum in (9, 9, 0.25, 7, -75), (12, 9, 0.1, 8, -90), (8, 11, 0.3, 6, -115):
        wanted = next(
            bits for bits in range(12, 33) if _hum(rows, columns, rho, shift, bits) <= 10 ** (hum / 20)
        )
        got = shortest_word(0.4 * pyramid(rows, columns, 4), rho, shift, hum)
        expect(
            as_number(got, "shortest_word") == wanted,
            "shortest_word is off. Leave the offset out, and measure against each word's own full scale.",
        )
