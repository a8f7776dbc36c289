"""The innermost loops of the engine: one stencil applied to several neighbouring nodes at once.

In NumPy, each function here would read

    def lanes(out, at, x, y, offsets, weights, first, split, last):
        taps = [(x if t < split else y, at + offsets[t], weights[t]) for t in range(first, last)]
        out[at : at + width] = sum(weight * source[i : i + width] for source, i, weight in taps)

They are spelled out in LLVM's vector instructions because the automatic vectoriser gives up on a
loop whose number of taps is not known in advance. LLVM maps the vectors onto any processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Vectors:
    """Writes instructions on vectors of `width` doubles."""

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.width = builder, width
        self.type = ir.VectorType(ir.DoubleType(), width)
        self.zero = ir.Constant(self.type, None)

    def item(self, array: Any, index: Any, plus: int = 0) -> Any:
        return self.builder.load(self.builder.gep(array, [self.builder.add(index, index.type(plus))]))

    def address(self, array: Any, *terms: Any) -> Any:
        for term in terms:
            array = self.builder.gep(array, [ir.IntType(64)(term) if isinstance(term, int) else term])
        return self.builder.bitcast(array, self.type.as_pointer())

    def load(self, array: Any, *terms: Any) -> Any:
        return self.builder.load(self.address(array, *terms), align=8)

    def store(self, vector: Any, array: Any, index: Any) -> None:
        self.builder.store(vector, self.address(array, index), align=8)

    def pick(self, a: Any, b: Any, lanes: Any) -> Any:
        mask = ir.Constant(ir.VectorType(ir.IntType(32), self.width), list(lanes))
        return self.builder.shuffle_vector(a, b, mask)

    def repeat(self, value: Any) -> Any:
        vector = self.builder.insert_element(self.zero, value, ir.IntType(32)(0))
        return self.pick(vector, vector, [0] * self.width)

    def plus_product(self, total: Any, a: Any, b: Any) -> Any:
        product = self.builder.fmul(a, b, flags=["contract"])
        return product if total is None else self.builder.fadd(total, product, flags=["contract"])


def _compile(write: Callable[..., None], width: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raw = (
            context.make_array(kind)(context, builder, arg).data if isinstance(kind, types.Array) else arg
            for kind, arg in zip(signature.args, args, strict=True)
        )
        write(Vectors(builder, width), *raw)
        return context.get_dummy_value()

    def lanes(
        _: Any, out: Any, at: Any, x: Any, y: Any, offsets: Any, weights: Any, a: Any, b: Any, c: Any
    ) -> Any:
        if not all(array.layout == "C" and array.dtype == types.float64 for array in (out, x, y, weights)):
            return None  # numba reports a typing error
        index = types.int64
        return types.void(out, index, x, y, offsets, weights, index, index, index), emit

    return intrinsic(lanes)


def _any_stencil(
    v: Vectors, out: Any, at: Any, x: Any, y: Any, offsets: Any, weights: Any, *taps: Any
) -> None:
    builder, (first, split, last) = v.builder, taps
    total = cgutils.alloca_once_value(builder, v.zero)
    for source, start, stop in ((x, first, split), (y, split, last)):
        with cgutils.for_range(builder, stop, start=start) as loop:
            weight = v.repeat(v.item(weights, loop.index))
            values = v.load(source, at, v.item(offsets, loop.index))
            builder.store(v.plus_product(builder.load(total), weight, values), total)
    v.store(builder.load(total), out, at)


def _five_points(
    v: Vectors, out: Any, at: Any, x: Any, y: Any, offsets: Any, weights: Any, *rest: Any
) -> None:
    """The taps (-far, -1, 0, 1, far) on x, symmetric, and 0 on y, for all nodes from `at` to `stop`.

    Loads are the bottleneck, so the near neighbours are shuffled out of vectors already loaded.
    """
    builder, width, (first, _, stop) = v.builder, v.width, rest
    far, near, centre, past = (v.repeat(v.item(weights, first, t)) for t in (0, 1, 2, 5))
    behind, ahead = v.item(offsets, first), v.item(offsets, first, 4)
    left = cgutils.alloca_once_value(builder, v.load(x, at, -width))
    middle = cgutils.alloca_once_value(builder, v.load(x, at))

    def sweep(square_cells: bool) -> None:
        with cgutils.for_range_slice(builder, at, stop, at.type(width)) as (i, _):
            before, here, after = builder.load(left), builder.load(middle), v.load(x, i, width)
            down = v.pick(before, here, range(width - 1, 2 * width - 1))
            nears = builder.fadd(down, v.pick(here, after, range(1, width + 1)))
            fars = builder.fadd(v.load(x, i, behind), v.load(x, i, ahead))
            total = v.plus_product(v.plus_product(None, past, v.load(y, i)), centre, here)
            if square_cells:
                total = v.plus_product(total, near, builder.fadd(nears, fars))
            else:
                total = v.plus_product(v.plus_product(total, far, fars), near, nears)
            v.store(total, out, i)
            builder.store(here, left)
            builder.store(after, middle)

    same = builder.fcmp_ordered("==", v.item(weights, first), v.item(weights, first, 1))
    with builder.if_else(same) as branches:
        for branch, square_cells in zip(branches, (True, False), strict=True):
            with branch:
                sweep(square_cells)


FIVE_POINT_WIDTH = 8
five_points = _compile(_five_points, FIVE_POINT_WIDTH)
lanes_32, lanes_16, lanes_4, lanes_1 = (_compile(_any_stencil, width) for width in (32, 16, 4, 1))
