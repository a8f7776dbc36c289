"""The innermost loops of the engine: one stencil applied to several neighbouring nodes at once.

In NumPy, `nodes_4` and its kin would read

    def nodes(out, at, x, y, offsets, weights, first, split, last):
        taps = [(x if t < split else y, at + offsets[t], weights[t]) for t in range(first, last)]
        out[at : at + width] = sum(weight * source[i : i + width] for source, i, weight in taps)

They are spelled out in LLVM's vector instructions because the automatic vectoriser gives up on a
loop whose number of taps is not known in advance. LLVM maps the vectors onto any processor.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils, config
from numba.core.base import BaseContext
from numba.core.codegen import get_host_cpu_features
from numba.core.typing import Signature
from numba.extending import intrinsic

_CHOSEN: str | None = vars(config)["CPU_FEATURES"]  # by NUMBA_CPU_FEATURES or NUMBA_CPU_NAME
_FEATURES = _CHOSEN if _CHOSEN is not None else get_host_cpu_features()
WIDTH = 8 if "+avx512f" in _FEATURES else 4  # doubles in a vector; ARM takes four as two pairs
Memory = cgutils._StructProxy  # an array, as compiled code sees it: `data`, `shape` and `strides`


class Vectors:
    """Writes instructions on vectors of `width` doubles. A place in an array is a sum of terms."""

    def __init__(self, builder: IRBuilder, width: int) -> None:
        self.builder = builder
        self.width = width
        self.type = ir.VectorType(ir.DoubleType(), width)
        self.zero = ir.Constant(self.type, None)

    def _address(self, array: Memory, terms: Iterable[Value | int]) -> Value:
        address = array.data
        for term in terms:
            address = self.builder.gep(address, [ir.IntType(64)(term) if isinstance(term, int) else term])
        return address

    def item(self, array: Memory, *terms: Value | int) -> Value:
        return self.builder.load(self._address(array, terms))

    def load(self, array: Memory, *terms: Value | int) -> Value:
        address = self.builder.bitcast(self._address(array, terms), self.type.as_pointer())
        return self.builder.load(address, align=8)

    def store(self, vector: Value, array: Memory, *terms: Value | int) -> None:
        address = self.builder.bitcast(self._address(array, terms), self.type.as_pointer())
        self.builder.store(vector, address, align=8)

    def pick(self, a: Value, b: Value, places: Iterable[int]) -> Value:
        mask = ir.Constant(ir.VectorType(ir.IntType(32), self.width), list(places))
        return self.builder.shuffle_vector(a, b, mask)

    def repeat(self, value: Value) -> Value:
        vector = self.builder.insert_element(self.zero, value, ir.IntType(32)(0))
        return self.pick(vector, vector, [0] * self.width)

    def plus_product(self, total: Value | None, a: Value, b: Value) -> Value:
        product = self.builder.fmul(a, b, flags=["contract"])
        return product if total is None else self.builder.fadd(total, product, flags=["contract"])


def instruction(write: Callable[..., None], width: int, strided: bool = False) -> Callable[..., None]:
    """A function for compiled code. `write(vectors, *arguments)` writes it, for arrays and whole numbers."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]) -> Value:
        arguments = (
            context.make_array(kind)(context, builder, arg) if isinstance(kind, types.Array) else arg
            for kind, arg in zip(signature.args, args, strict=True)
        )
        write(Vectors(builder, width), *arguments)
        return context.get_dummy_value()

    def typed(context: object, *kinds: types.Type) -> tuple[Signature, Callable[..., Value]] | None:
        arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
        if not all(array.dtype.bitwidth == 64 and (strided or array.layout == "C") for array in arrays):
            return None  # numba reports a typing error
        return types.void(*(kind if kind in arrays else types.int64 for kind in kinds)), emit

    vars(typed)["__signature__"] = inspect.signature(write)  # numba counts the arguments by it
    return intrinsic(typed)


class Form(NamedTuple):
    """Each of these saves a product."""

    squares: bool  # the four neighbours have one weight
    lossless: bool  # the weight of the past is -1


class FivePoints:
    """The update of the simple membrane, whose weights are those at four places of an array."""

    def __init__(self, v: Vectors, weights: Memory, first: Value | int, places: Iterable[int]) -> None:
        self.v = v
        far, near, centre, past = (v.item(weights, first, place) for place in places)
        self._squares = v.builder.fcmp_ordered("==", far, near)
        self._lossless = v.builder.fcmp_ordered("==", past, past.type(-1))
        self.far, self.near, self.centre, self.past = map(v.repeat, (far, near, centre, past))

    def in_every_form(self, sweep: Callable[[Form], None]) -> None:
        """Write `sweep` three times. The weights choose which one runs."""
        with self.v.builder.if_else(self._squares) as (squares, oblongs):
            with squares, self.v.builder.if_else(self._lossless) as (lossless, lossy):
                with lossless:
                    sweep(Form(squares=True, lossless=True))
                with lossy:
                    sweep(Form(squares=True, lossless=False))
            with oblongs:
                sweep(Form(squares=False, lossless=False))

    def total(self, fars: Value, nears: Value, here: Value, past: Value, form: Form) -> Value:
        """On squares, `fars` and `nears` may be any two sums that hold the four neighbours."""
        v = self.v
        total = v.builder.fneg(past) if form.lossless else v.plus_product(None, self.past, past)
        total = v.plus_product(total, self.centre, here)
        if form.squares:
            return v.plus_product(total, self.near, v.builder.fadd(nears, fars))
        return v.plus_product(v.plus_product(total, self.far, fars), self.near, nears)


def _any_stencil(
    v: Vectors,
    out: Memory,
    at: Value,
    x: Memory,
    y: Memory,
    offsets: Memory,
    weights: Memory,
    first: Value,
    split: Value,
    last: Value,
) -> None:
    builder = v.builder
    total = cgutils.alloca_once_value(builder, v.zero)
    for source, start, stop in ((x, first, split), (y, split, last)):
        with cgutils.for_range(builder, stop, start=start) as loop:
            weight = v.repeat(v.item(weights, loop.index))
            values = v.load(source, at, v.item(offsets, loop.index))
            builder.store(v.plus_product(builder.load(total), weight, values), total)
    v.store(builder.load(total), out, at)


def _five_points(
    v: Vectors,
    out: Memory,
    at: Value,
    x: Memory,
    y: Memory,
    offsets: Memory,
    weights: Memory,
    first: Value,
    stop: Value,
) -> None:
    """The taps (-far, -1, 0, 1, far) on x, symmetric, and 0 on y, for all nodes from `at` to `stop`.

    Loads are the bottleneck, so the near neighbours are shuffled out of vectors already loaded.
    """
    builder, width = v.builder, v.width
    stencil = FivePoints(v, weights, first, (0, 1, 2, 5))
    behind, ahead = v.item(offsets, first), v.item(offsets, first, 4)
    left = cgutils.alloca_once_value(builder, v.load(x, at, -width))
    middle = cgutils.alloca_once_value(builder, v.load(x, at))

    def sweep(form: Form) -> None:
        with cgutils.for_range_slice(builder, at, stop, at.type(width)) as (i, _):
            before, here, after = builder.load(left), builder.load(middle), v.load(x, i, width)
            down = v.pick(before, here, range(width - 1, 2 * width - 1))
            nears = builder.fadd(down, v.pick(here, after, range(1, width + 1)))
            fars = builder.fadd(v.load(x, i, behind), v.load(x, i, ahead))
            v.store(stencil.total(fars, nears, here, v.load(y, i), form), out, i)
            builder.store(here, left)
            builder.store(after, middle)

    stencil.in_every_form(sweep)


FIVE_POINT_WIDTH = 8
five_points = instruction(_five_points, FIVE_POINT_WIDTH)
nodes_32, nodes_16, nodes_4, nodes_1 = (instruction(_any_stencil, width) for width in (32, 16, 4, 1))
