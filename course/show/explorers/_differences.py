"""What a difference operator makes of a smooth hill, and how far that is from the truth. Lesson 10.1."""

from typing import Any

import numpy as np

from course import show
from course.grids.cartesian import CartesianGrid
from course.show.explorer import Answer, Explorer, choice, slider

SHARPNESS = 60.0
OPERATORS = "forward δx+", "centred δx·", "five-point Laplacian", "diagonal Laplacian", "biharmonic"


def _respond(figure: Any, full: bool, operator: str, N: int) -> Answer:
    grid, h, a = CartesianGrid(N, N, fixed=(False,) * 4), 1 / N, SHARPNESS
    x, y = grid.points.T - 0.5

    def u(i: int, j: int) -> Any:
        return np.exp(-a * ((x + i * h) ** 2 + (y + j * h) ** 2))

    def five(f: Any, i: int = 0, j: int = 0) -> Any:
        return (f(i + 1, j) + f(i - 1, j) + f(i, j + 1) + f(i, j - 1) - 4 * f(i, j)) / h**2

    s = a * (x**2 + y**2)
    got, factor = [
        ((u(1, 0) - u(0, 0)) / h, -2 * a * x),
        ((u(1, 0) - u(-1, 0)) / (2 * h), -2 * a * x),
        (five(u), 4 * a * (s - 1)),
        ((u(1, 1) + u(1, -1) + u(-1, 1) + u(-1, -1) - 4 * u(0, 0)) / (2 * h**2), 4 * a * (s - 1)),
        (five(lambda i, j: five(u, i, j)), 16 * a**2 * (s**2 - 4 * s + 2)),
    ][OPERATORS.index(operator)]
    exact = factor * u(0, 0)
    error = 100 * (got - exact) / abs(exact).max()
    left, right = figure.subplots(1, 2)
    show.surface(got, grid, left, title=operator, label="result")
    show.surface(error, grid, right, title="its error", label="% of the exact peak")
    return Answer(None, f"The largest error is {abs(error).max():.2f}% of the exact peak.")


def explorer() -> Explorer:
    controls = {"operator": choice("operator", OPERATORS), "N": slider("intervals N", 32, 8, 64, 8)}
    return Explorer(_respond, controls)
