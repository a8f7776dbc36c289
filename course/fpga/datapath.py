"""The integer update, as the hardware does it. Lab 2.

    t    = mul(rho, north + south + east + west - 4u) + 2u - damped(previous)
    next = damped(t)

damped(x) is x - (x >> damping_shift), or else mul(keep, x). `_node` is the definition: it takes every
option, and finds each overflow. `quick_step` is much faster for the usual options. A step in which it
suspects an overflow is done again by `_careful_step`.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, uint64
from numpy.typing import NDArray

from course.compiled import kernel, njit
from course.engine.pickups import Taps, read_out
from course.engine.second_core import meet
from course.fpga import quick_step
from course.fpga.stepper import Layout
from course.parameters import Array, Integers, Records

ROUNDINGS = ("floor", "nearest", "toward-zero")
SIGNALS = ("sum", "t", "next", "rho")
FIRST_OVERFLOW = np.dtype([("step", np.int64), ("node", np.int64), ("signal", np.int64)])
Words32 = NDArray[np.int32]
Levels = tuple[Words32, Words32, Words32]  # the previous state, the present one and the next


class Overflows(NamedTuple):
    by_node: Integers
    first: Records  # one, whose step is -1 until there has been any


class Datapath(NamedTuple):
    """Raw integers. A `damping_shift` of -1 means that `keep` is used; a `tension_shift` of -1, no glide."""

    bits: int
    guard_bits: int
    rounding: int
    saturate: bool
    rho: int
    rho_cap: int
    keep: int
    damping_shift: int
    tension_shift: int


@njit(cache=True, forceinline=True)
def _shift(x: int, places: int, rounding: int) -> int:
    if rounding == 1:
        x += (1 << places) >> 1
    elif rounding == 2:
        x += (x >> 63) & ((1 << places) - 1)  # only negative numbers are raised
    return x >> places


@njit(cache=True, forceinline=True)
def _fit(x: int, bits: int, saturate: bool) -> int:
    half = 1 << (bits - 1)
    return min(max(x, -half), half - 1) if saturate else ((x + half) & (2 * half - 1)) - half


@njit(cache=True, forceinline=True)
def _add(a: int, b: int, bits: int) -> int:
    """A saturating adder. Wrapping ones need no such care: only their final total matters."""
    return _fit(a + b, bits, True)


@njit(cache=True, forceinline=True)
def _node(d: Datapath, rho: int, u: int, previous: int, n: int, s: int, e: int, w: int) -> tuple[int, int]:
    """The next value, and which of `SIGNALS` was the first to overflow, counting from 1, or else 0."""
    wide = d.bits + d.guard_bits
    exact_sum = n + s + e + w - 4 * u
    if d.saturate:
        total = _add(_add(_add(_add(n, s, wide), e, wide), w, wide), -_fit(4 * u, wide, True), wide)
    else:
        total = _fit(exact_sum, wide, False)
    pull = _shift(rho * total, d.bits - 1, d.rounding)
    if d.damping_shift < 0:
        previous, loss = _shift(d.keep * previous, d.bits - 1, d.rounding), 0
    else:
        loss = _shift(previous, d.damping_shift, d.rounding)
    exact_t = pull + 2 * u - previous + loss
    if d.saturate:
        t = _add(_add(_add(pull, _fit(2 * u, wide, True), wide), -previous, wide), loss, wide)
    else:
        t = _fit(exact_t, wide, False)
    if d.damping_shift < 0:
        exact_next = _shift(d.keep * t, d.bits - 1, d.rounding)
    else:
        exact_next = t - _shift(t, d.damping_shift, d.rounding)
    stored = _fit(exact_next, d.bits, d.saturate)
    return stored, 1 if total != exact_sum else 2 if t != exact_t else 3 if stored != exact_next else 0


@njit(cache=True)
def _careful_step(
    d: Datapath,
    rho: int,
    new: Words32,
    u: Words32,
    old: Words32,
    width: int,
    moving: Words32,
    spoilt: Words32,
) -> bool:
    """Whether nothing overflowed. `spoilt` gets each node's verdict from `_node`."""
    one, line, seen = uint64(1), uint64(width), 0
    for i in range(line, uint64(len(moving) - width)):
        value, signal = _node(d, rho, u[i], old[i], u[i + line], u[i - line], u[i + one], u[i - one])
        new[i], spoilt[i] = value & moving[i], signal & moving[i]
        seen |= signal & moving[i]
    return seen == 0


@kernel
def _quick_step(d: Datapath, rho: int, levels: Levels, layout: Layout, first: int, last: int) -> bool:
    """Update the rows from `first` to before `last`. True means that nothing overflowed."""
    old, u, new = levels
    _, line, columns, _ = layout
    low, high, half = first * line, last * line, 1 << (d.bits - 1)
    if 2 * rho > half or high - low < quick_step.NODES:
        return False
    factor = -rho << (33 - d.bits)  # negative, so that ρ = 1/2 still fits 32 bits
    seen = quick_step.update_nodes(old, u, new, line, low, high, factor, d.damping_shift, half, d.rounding)
    for row in range(low, high, line):  # any zeros between these two have only zeros for neighbours
        new[uint64(row + columns)] = new[uint64(row + line - 1)] = 0
    return seen >> d.bits == 0


@njit(cache=True, forceinline=True)
def _glide(d: Datapath, centre: int) -> tuple[int, bool]:
    """ρ for this value of the centre node, and whether it overflowed."""
    if d.tension_shift < 0:
        return d.rho, False
    c = _shift(centre, d.tension_shift, d.rounding)
    exact = d.rho + _shift(c * c, d.bits - 1, d.rounding)
    rho = min(d.rho_cap, _fit(exact, d.bits + d.guard_bits, d.saturate))
    return rho, rho != min(d.rho_cap, exact)


@njit(cache=True)
def is_quick(d: Datapath) -> bool:
    return not d.saturate and d.damping_shift > 0 and d.bits <= quick_step.WIDEST


@kernel(nogil=True)
def advance_half(
    d: Datapath,
    layout: Layout,
    states: Words32,
    first: int,
    audio: Array,
    taps: Taps,
    rhos: Integers,
    counts: Integers,
    side: int,
) -> None:
    """Quick steps on half of the rows, until one overflows: see `course.engine.second_core`."""
    moving, line, _, centre = layout
    end = len(moving) // line - 1
    low, high = (end // 2, end) if side else (1, end // 2)
    for j in range(len(audio)):
        step = first + j
        old, u, new = states[step % 3], states[(step + 1) % 3], states[(step + 2) % 3]
        rho, tense = _glide(d, u[centre])
        if side == 0:
            rhos[j] = rho
        fits = not tense and _quick_step(d, rho, (old, u, new), layout, low, high)
        if not (fits and meet(counts, side, j + 1)):
            return
        if side == 0:
            read_out(taps, j, new, 1.0, audio)


@njit(cache=True)
def advance(
    d: Datapath, layout: Layout, states: Words32, first: int, audio: Array, taps: Taps, overflows: Overflows
) -> tuple[Integers, Integers]:
    """Take a step for each row of `audio`. Returns ρ and the number of overflows at each."""
    moving, width, _, centre = layout
    quick, top, end = is_quick(d), 1, len(moving) // width - 1
    spoilt = np.zeros(len(moving), int32)
    rhos, counts = np.zeros(len(audio), np.int64), np.zeros(len(audio), np.int64)
    for j in range(len(audio)):
        step = first + j
        old, u, new = states[step % 3], states[(step + 1) % 3], states[(step + 2) % 3]
        rho, tense = _glide(d, u[centre])
        done = quick and not tense and _quick_step(d, rho, (old, u, new), layout, top, end)
        if not (done or _careful_step(d, rho, new, u, old, width, moving, spoilt)) or tense:
            if tense:
                spoilt[centre] = len(SIGNALS)
            by_node, count = overflows.by_node, 0
            for i in range(len(spoilt)):
                count += spoilt[i] > 0
                by_node[i] += spoilt[i] > 0
            counts[j] = count
            earliest = overflows.first[0]
            if earliest["step"] < 0:
                node = centre if tense else 0
                while spoilt[node] == 0:
                    node += 1
                earliest["step"] = step
                earliest["node"] = node
                earliest["signal"] = spoilt[node] - 1
        rhos[j] = rho
        read_out(taps, j, new, 1.0, audio)
    return rhos, counts
