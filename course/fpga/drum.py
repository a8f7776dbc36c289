"""The drum in fixed point, bit for bit as the hardware computes it. Labs 2 to 3c.

By default every signal wraps to 18 bits, mul(a, b) is floor(a b / 2¹⁷), and shifts are arithmetic:

    t    = mul(rho, north + south + east + west - 4u) + 2u - previous + (previous >> damping_shift)
    next = t - (t >> damping_shift)
    rho  = min(64225, rho0 + mul(c >> tension_shift, c >> tension_shift))

c is the centre node of u. This is the Taylor form of `FloatDrum`, and is stable for rho ≤ 1/2.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.engine.pickups import Taps, read_out
from course.engine.second_core import SecondCore, new_counts
from course.fpga.base import RHO_CAP, Drum
from course.fpga.datapath import (
    FIRST_OVERFLOW,
    ROUNDINGS,
    SIGNALS,
    Datapath,
    Overflows,
    advance,
    advance_half,
    is_quick,
)
from course.fpga.floating import FloatDrum
from course.fpga.stepper import Coefficients, DrumStepper, Format, Words
from course.parameters import Array, Integers

WIDEST = 32  # the product of two such signals still fits 64 bits
SHARED_NODES = 30_000  # fewer do not pay for a second thread
SHARED_WORK = 4e6  # nor do fewer node updates in one block


class Overflow(NamedTuple):
    """When and where a word overflowed. Lab 2.

    Args:
        step: Counted from 0, like the samples.
        row: The node's row.
        column: The node's column.
        signal: "sum" (the five-point sum), "t", "next" or "rho".
    """

    step: int
    row: int
    column: int
    signal: str


class Trace(NamedTuple):
    """A run in full. An overflow is a node's update that the word's range spoilt. Lab 2.

    A wrap that cancels within a sum does no harm, and is not counted.

    Args:
        samples: The centre node after each step, as raw integers.
        state: The moving nodes after the last step, also raw.
        overflows_by_step: The number of overflows in each step.
        overflows_by_node: The number of overflows at each node.
        first_overflow: An `Overflow`, or None if there was none.
    """

    samples: Integers
    state: Integers
    overflows_by_step: Integers
    overflows_by_node: Integers
    first_overflow: Overflow | None

    @property
    def overflows(self) -> int:
        """The number of overflows in the whole run."""
        return int(self.overflows_by_step.sum())


class _FixedPointStepper(DrumStepper):
    def __init__(self, drum: "FixedPointDrum", energy: bool) -> None:
        words = Format(drum._one, drum._stored, moves=np.int32(-1))
        super().__init__(drum.grid.shape, drum._middle, drum.fs, words, drum._coefficients, energy)
        self._datapath = drum.datapath
        self._second_core = SecondCore()
        self.work = self.size / 8 if is_quick(self._datapath) else self.size
        self.overflows = Overflows(np.zeros(len(self.level(0)), np.int64), np.full(1, -1, FIRST_OVERFLOW))

    def has_overflowed(self) -> bool:
        return bool(self.overflows.first["step"][0] >= 0)

    def tidy(self) -> None:
        """Integers do not become subnormal."""

    def run(self, audio: Array, taps: Taps) -> dict[str, Words]:
        rhos, counts = np.zeros((2, len(audio)), np.int64)
        done = self._run_on_two_cores(audio, taps, rhos) if self._is_worth_sharing(len(audio)) else 0
        if done < len(audio):
            start, rest = self.step + done, taps.from_step(done)
            rhos[done:], counts[done:] = advance(
                self._datapath, self.layout, self.states, start, audio[done:], rest, self.overflows
            )
        return {"rho": rhos, "overflows": counts}

    def _is_worth_sharing(self, steps: int) -> bool:
        is_large = self.size >= SHARED_NODES and self.size * steps >= SHARED_WORK and self.rows > 3
        return is_large and is_quick(self._datapath)

    def _run_on_two_cores(self, audio: Array, taps: Taps, rhos: Integers) -> int:
        half = partial(advance_half, self._datapath, self.layout, self.states, self.step, audio, taps, rhos)
        done = self._second_core.share(half, new_counts(), len(audio))
        if done:  # a side that gave up waiting has not read this sample
            audio[done - 1] = 0.0
            read_out(taps, done - 1, self.level(done), 1.0, audio)
        return done


@dataclass(frozen=True)
class FixedPointDrum(Drum):
    """The drum in fixed point, bit for bit as the hardware computes it. Lab 2.

    `play` starts by default from a pluck of height 1/4 at the centre, and listens there. Sample n follows
    step n, and the signals hold "rho" and "overflows".

    Args:
        rows: The number of moving nodes along x, inside a zero rim.
        columns: The number of moving nodes along y.
        rho: The square of the Courant number, at most 0.5. It is rounded to the nearest word.
        damping_shift: The damping is 2 to the power of minus this. None leaves out the damping.
        tension_shift: The glide's G is 2 to the power of minus this. None leaves out the glide, and with it
            the cap of 0.49 on `rho`.
        bits: The length of a word, from 4 to 32: a sign and `bits` - 1 fractional bits.
        guard_bits: Extra top bits for the signals inside a node, but not for the stored state. With `bits`,
            they make at most 32.
        rounding: "floor", "nearest" (ties go upwards) or "toward-zero", for every product and shift.
        overflow: "wrap" or "saturate", for every signal. Sums are taken from left to right.
        damping: A number a, to replace each x - (x >> damping_shift) by mul(1 - a, x).
        fs: The sample rate, in Hz.
        allow_unstable: Whether to run a setting past the stability bound: `rho` up to 0.99.

    Limits:
        - Pitch glide can add energy. A strong one with light damping overflows.
        - At 18 bits the drum ends in a limit cycle, not in silence.
        - `Pluck()` has height 1, which a word cannot hold if the peak falls on a node. Give a smaller
          `amplitude`.
        - The fast loop covers wrap and damping by shifts, up to 27 bits. Other settings, and steps that
          overflow, are slower: see docs/performance.md.
    """

    rows: int
    columns: int
    rho: float = 0.25
    damping_shift: int | None = 10
    tension_shift: int | None = None
    _: KW_ONLY
    bits: int = 18
    guard_bits: int = 0
    rounding: str = "floor"
    overflow: str = "wrap"
    damping: float | None = None
    fs: int = 48000
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        self._settle_shared()
        bits = require.whole("bits", self.bits, 4, WIDEST)
        require.settle(
            self,
            bits=bits,
            guard_bits=require.whole("guard_bits", self.guard_bits, 0, WIDEST - bits),
            rounding=require.choice("rounding", self.rounding, ROUNDINGS),
            overflow=require.choice("overflow", self.overflow, ("wrap", "saturate")),
        )
        if self.damping is not None:
            require.settle(self, damping=require.number("damping", self.damping, 0, 0.5), damping_shift=None)
        for name, least in ("damping_shift", 1), ("tension_shift", 0):
            if (shift := getattr(self, name)) is not None:
                if (shift := require.whole(name, shift, least)) >= bits:
                    require.refuse(name, shift, f"below bits = {bits}, or it shifts the whole word away")
                require.settle(self, **{name: shift})
        for name, value in ("rho", self.rho), ("damping", self.damping):
            if value and not 0 < round(value * self._one) < self._one:
                allowed = f"from {1 / self._one:.3g} to 1 - {1 / self._one:.3g} in a word of bits = {bits}"
                require.refuse(name, value, allowed)

    @property
    def _one(self) -> int:
        """The stored number that stands for 1."""
        return 1 << (self.bits - 1)

    @cached_property
    def datapath(self) -> Datapath:
        """The settings as the integers that the hardware holds."""
        return Datapath(
            bits=self.bits,
            guard_bits=self.guard_bits,
            rounding=ROUNDINGS.index(self.rounding),
            saturate=self.overflow == "saturate",
            rho=round(self.rho * self._one),
            rho_cap=int(RHO_CAP * self._one),
            keep=self._one - round((self.damping or 0) * self._one),
            damping_shift=self.damping_shift or -1,
            tension_shift=-1 if self.tension_shift is None else self.tension_shift,
        )

    @cached_property
    def floating(self) -> FloatDrum:
        """The same coefficients without rounding or overflow. It takes displacements, not raw integers."""
        d = self.datapath
        return FloatDrum(
            self.rows,
            self.columns,
            rho=d.rho / self._one,
            damping=2.0**-self.damping_shift if self.damping_shift else 1 - d.keep / self._one,
            tension=0.0 if self.tension_shift is None else 2.0**-self.tension_shift,
            form="taylor",
            fs=self.fs,
            allow_unstable=self.allow_unstable,
        )

    @property
    def _coefficients(self) -> Coefficients:
        return self.floating._coefficients

    def quantise(self, values: ArrayLike) -> Integers:
        """Displacements as the nearest raw integers.

        Args:
            values: From -1 to just below 1. One that does not fit the word is refused.
        """
        return self._stored("values", require.finite_array("values", values)).astype(np.int64)

    def _stored(self, name: str, values: Array) -> Words:
        raw = np.rint(np.clip(values, -2, 2) * self._one)
        if (outside := (raw < -self._one) | (raw >= self._one)).any():
            worst = values[outside][abs(values[outside]).argmax()]
            require.refuse(name, worst, f"from -1 to just below 1, to fit a word of {self.bits} bits")
        return raw.astype(np.int32)

    def _words(self, name: str, values: ArrayLike) -> Words:
        """Raw integers, checked before any conversion could wrap them."""
        raw = require.finite_array(name, values)
        self._require_shape(name, raw)
        for wrong, allowed in (
            (raw != np.rint(raw), "a raw integer (`quantise` converts displacements)"),
            (
                (raw < -self._one) | (raw >= self._one),
                f"from {-self._one} to {self._one - 1}, to fit a word of {self.bits} bits",
            ),
        ):
            for row, column in np.argwhere(wrong)[:1]:
                require.refuse(f"{name}[{row}, {column}]", np.asarray(values)[row, column], allowed)
        return raw.astype(np.int32)

    def _stepper(self, output: str, energy: bool) -> DrumStepper:
        return _FixedPointStepper(self, energy)

    def run(self, start: ArrayLike, steps: int, *, previous: ArrayLike | None = None) -> Integers:
        """Node (rows // 2, columns // 2) after each step, as raw integers. Lab 2.

        Args:
            start: The moving nodes as raw integers, `rows` by `columns`.
            steps: The number of samples.
            previous: The state one step earlier. Without it the drum is released from rest.
        """
        return self.trace(start, steps, previous=previous).samples

    def trace(self, start: ArrayLike, steps: int, *, previous: ArrayLike | None = None) -> Trace:
        """`run`, with the last state and an account of the overflows. Lab 2.

        Args:
            start: The moving nodes as raw integers, `rows` by `columns`.
            steps: The number of samples.
            previous: The state one step earlier. Without it the drum is released from rest.
        """
        u = self._words("start", start)
        before = u if previous is None else self._words("previous", previous)
        stepper = _FixedPointStepper(self, energy=False)
        tape = self._at_centre(stepper, u, before, steps)
        step, node, signal = stepper.overflows.first[0].tolist()
        row, column = divmod(node, stepper.line)
        return Trace(
            samples=(tape.audio[:, 0] * self._one).astype(np.int64),
            state=stepper.nodes(stepper.level(0)).astype(np.int64),
            overflows_by_step=np.asarray(tape.signals.get("overflows", []), np.int64),
            overflows_by_node=stepper.nodes(stepper.overflows.by_node).astype(np.int64),
            first_overflow=None if step < 0 else Overflow(step, row - 1, column, SIGNALS[signal]),
        )
