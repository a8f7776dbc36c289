"""What checks are written with. These accept any right form of an answer, and say what is off."""

import numbers
import reprlib
from typing import Any, NoReturn

import numpy as np
import scipy.sparse as sp

from course.parameters import Array


class Wrong(AssertionError):
    """The answer is wrong. The message names the likely cause and does not give the answer away."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython shows this in place of a walk through the check's source


def wrong(hint: str) -> NoReturn:
    raise Wrong(hint)


def expect(condition: Any, hint: str) -> None:
    if not condition:
        wrong(hint)


def close(got: Any, wanted: Any, tolerance: float = 1e-9, floor: float = 0.0) -> bool:
    """Whether all values agree to `tolerance` times the largest wanted one, plus `floor`. NaN never does."""
    got, wanted = np.asarray(got), np.asarray(wanted)
    if wanted.ndim and got.shape != wanted.shape:
        return False
    with np.errstate(all="ignore"):
        return bool(np.all(abs(got - wanted) <= tolerance * abs(wanted).max(initial=0) + floor))


def as_array(value: Any, what: str, shape: tuple[int, ...] | None = None) -> Array:
    """Finite real numbers, from an array, a sparse matrix, lists or SymPy. A column passes for a vector."""
    try:
        expect(value is not None, f"{what} is None: is a `return` missing?")
        array = np.array(value.toarray() if sp.issparse(value) else value, dtype=complex)
    except (TypeError, ValueError):
        wrong(f"{what} should be made of numbers, but it is {reprlib.repr(value)}.")
    expect(np.isfinite(array).all(), f"{what} holds NaN or infinity: a division by zero, or an unstable run?")
    expect(close(array, array.real, 1e-12), f"{what} should be real, but it is complex.")
    if shape is not None and array.shape != shape:
        same = array.squeeze().shape == tuple(n for n in shape if n != 1)
        expect(same, f"{what} should have shape {shape}, but it has shape {array.shape}.")
        array = array.reshape(shape)
    return array.real.copy()


def as_number(value: Any, what: str) -> float:
    array = as_array(value, what)
    expect(array.size == 1, f"{what} should be one number, but it has shape {array.shape}.")
    return array.item()


def as_parts(value: Any, what: str, count: int) -> list[Any]:
    """The items of an answer that returns several things."""
    many = isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)
    expect(
        many and len(value) == count, f"{what} should give {count} things, but gives {reprlib.repr(value)}."
    )
    return list(value)


def as_expression(value: Any, what: str, *names: str) -> Any:
    """A SymPy expression in the plain symbols `names`, whatever assumptions the learner's had."""
    import sympy

    if isinstance(value, numbers.Number):
        value = sympy.sympify(value)
    expect(isinstance(value, sympy.Expr), f"{what} should be a SymPy expression, not {reprlib.repr(value)}.")
    strangers = sorted({symbol.name for symbol in value.free_symbols} - set(names))
    allowed = ", ".join(names) or "no symbols"
    expect(not strangers, f"{what} may depend on {allowed}, but it holds {', '.join(strangers)}.")
    return value.doit().xreplace({symbol: sympy.Symbol(symbol.name) for symbol in value.free_symbols})


def as_formula(value: Any, what: str, *names: str) -> Any:
    """A SymPy answer as a numerical function of `names`, in that order: equivalent forms then agree."""
    import sympy

    expression = as_expression(value, what, *names)
    function = sympy.lambdify([sympy.Symbol(name) for name in names], expression, ["scipy", "numpy"])

    def formula(*values: Any) -> Array:
        arrays = np.broadcast_arrays(*(np.asarray(item, float) for item in values))
        with np.errstate(all="ignore"):
            return as_array(np.vectorize(function, otypes=[complex])(*arrays), what)

    return formula
