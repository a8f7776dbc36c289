"""numba's `njit`. Importing it from here turns on the notice of `course.compiling`."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar, overload

from llvmlite.ir import IRBuilder, Value
from numba import njit, types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from course.compiling import watch

__all__ = ["helper", "kernel", "njit", "use_widest_vectors"]

Function = TypeVar("Function", bound=Callable[..., object])


class Compiler(Protocol):
    """A decorator, with or without further options for numba."""

    @overload
    def __call__(self, function: Function, /) -> Function: ...

    @overload
    def __call__(self, /, **options: object) -> Callable[[Function], Function]: ...


_njit: Callable[..., Any] = njit  # its own annotations leave out the options below

# For loops that allocate nothing. Counting references to their dozens of arrays would slow a step by a sixth.
kernel: Compiler = partial(_njit, cache=True, _nrt=False)
# The same, if only compiled code calls them: without a way in from Python they compile much sooner.
helper: Compiler = partial(
    _njit, _nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True
)


def _use_widest_vectors(context: object) -> tuple[Signature, Callable[..., Value]]:
    """For the loops of the function that calls this. Without it, LLVM stops at four doubles a vector."""

    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, args: object) -> Value:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite's `add` refuses it
        return context.get_dummy_value()

    return types.void(), emit


use_widest_vectors: Callable[..., None] = intrinsic(_use_widest_vectors)

watch()
