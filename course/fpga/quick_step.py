"""The usual datapath, which wraps and damps by shifts, on whole vectors of 32-bit integers.

It gives the words of `datapath` unless something overflows, and it only notices that something may have.
It is spelled out in LLVM's instructions, because the automatic vectoriser widens the product to 64 bits.
"""

from collections.abc import Callable, Sequence

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from course.engine.sweeps.vector_instructions import WIDTH

NODES = 2 * WIDTH  # in a vector, and the fewest that can be updated
WIDEST = 27  # bits: twice the five-point sum must fit 32
FLOOR, NEAREST, TOWARD_ZERO = range(3)
WORD = ir.IntType(32)
WORDS, PAIRS = ir.VectorType(WORD, NODES), ir.VectorType(ir.IntType(64), WIDTH)


class _Arithmetic:
    """Writes the instructions for one way of rounding."""

    def __init__(self, builder: IRBuilder, rounding: int) -> None:
        self.builder = builder
        self.rounding = rounding

    def repeat(self, value: Value) -> Value:
        first = self.builder.insert_element(WORDS(None), self.builder.trunc(value, WORD), WORD(0))
        return self.builder.shuffle_vector(first, first, WORDS(None))

    def damped(self, x: Value, places: Value) -> Value:
        b = self.builder
        unit, raised = b.shl(WORDS(1), places), x
        if self.rounding == NEAREST:
            raised = b.add(x, b.ashr(unit, WORDS(1)))
        if self.rounding == TOWARD_ZERO:
            raised = b.select(b.icmp_signed("<", x, WORDS(0)), b.add(x, b.sub(unit, WORDS(1))), x)
        return b.sub(x, b.ashr(raised, places))

    def product(self, negative: Value, x: Value) -> Value:
        """negative x / 2³²"""
        b = self.builder
        if self.rounding == NEAREST:
            return b.ashr(b.add(self._upper_halves(negative, b.add(x, x)), WORDS(1)), WORDS(1))
        if self.rounding == TOWARD_ZERO:
            is_below = b.icmp_signed("<", x, WORDS(0))
            size = self._upper_halves(negative, b.select(is_below, x, b.neg(x)))
            return b.select(is_below, size, b.neg(size))
        return self._upper_halves(negative, x)

    def _upper_halves(self, same: Value, x: Value) -> Value:
        """Of the 64-bit products, which the processor takes for every second word. `same` is one number."""
        b, half = self.builder, PAIRS(32)
        factor = b.ashr(
            b.shl(b.bitcast(same, PAIRS), half), half
        )  # in this form LLVM sees that it has 32 bits
        pairs = b.bitcast(x, PAIRS)
        even, odd = (b.mul(factor, b.ashr(words, half)) for words in (b.shl(pairs, half), pairs))
        places = [i + 1 if i % 2 == 0 else NODES + i for i in range(NODES)]
        return b.shuffle_vector(b.bitcast(even, WORDS), b.bitcast(odd, WORDS), WORDS(places))


def _write(a: _Arithmetic, levels: Sequence[Value], numbers: Sequence[Value], seen: Value) -> None:
    b = a.builder
    old, u, new = levels
    line, low, high = numbers[:3]
    factor, places, half = map(a.repeat, numbers[3:])
    last = b.sub(high, high.type(NODES))

    def at(level: Value, i: Value) -> Value:
        return b.bitcast(b.gep(level, [i]), WORDS.as_pointer())

    def update(i: Value) -> None:
        here = b.load(at(u, i), align=4)
        minus_sum = b.shl(here, WORDS(2))
        for j in b.add(i, line), b.sub(i, line), b.add(i, i.type(1)), b.sub(i, i.type(1)):
            minus_sum = b.sub(minus_sum, b.load(at(u, j), align=4))
        past = a.damped(b.load(at(old, i), align=4), places)
        t = b.add(a.product(factor, minus_sum), b.sub(b.add(here, here), past))
        b.store(a.damped(t, places), at(new, i), align=4)
        b.store(b.or_(b.load(seen), b.or_(b.sub(half, minus_sum), b.add(half, t))), seen)

    update(low)  # the first and the last vector overlap the others, which begin on cache lines
    aligned = b.and_(b.add(low, low.type(NODES)), low.type(-NODES))
    with cgutils.for_range_slice(b, aligned, last, low.type(NODES)) as (i, _):
        update(i)
    update(last)


def _emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]) -> Value:
    levels = [context.make_array(signature.args[0])(context, builder, level).data for level in args[:3]]
    *numbers, rounding = args[3:]
    seen = cgutils.alloca_once_value(builder, WORDS(0))
    for way in FLOOR, NEAREST, TOWARD_ZERO:
        with builder.if_then(builder.icmp_signed("==", rounding, rounding.type(way))):
            _write(_Arithmetic(builder, way), levels, numbers, seen)
    any_of = ir.FunctionType(WORD, [WORDS])
    name = f"llvm.vector.reduce.or.v{NODES}i32"
    return builder.call(cgutils.get_or_insert_function(builder.module, any_of, name), [builder.load(seen)])


def _update_nodes(
    context: object,
    old: types.Type,
    u: types.Type,
    new: types.Type,
    line: types.Type,
    low: types.Type,
    high: types.Type,
    factor: types.Type,
    places: types.Type,
    half: types.Type,
    rounding: types.Type,
) -> tuple[Signature, Callable[..., Value]]:
    """Update the nodes from `low` to `high`, with ρ = -factor / 2³² and a damping shift of `places`.

    Returns all the bits that were set in any sum or t, once `half` of the word's range was added to it.
    """
    return types.int32(*[types.int32[::1]] * 3, *[types.int64] * 7), _emit


update_nodes: Callable[..., int] = intrinsic(_update_nodes)
