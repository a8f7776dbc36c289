"""Devito's compiled loops on bare grids: no edges, forces or pickups."""

from collections.abc import Callable, Mapping

import numpy as np

from course.parameters import Array

Stencil = Mapping[tuple[int, ...], float]  # from a shift of the node to its weight
NOT_INSTALLED = '  Devito is not installed (pip install -e ".[benchmark]"), so that race is skipped.'


def devito_runner(start: Array, steps: int, B: Stencil, C: Stencil, threads: int = 1) -> Callable[[], Array]:
    """u⁺ = B u + C u⁻, with zeros outside the grid, from two equal states."""
    import devito

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid(shape=start.shape, dtype=np.float64)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=2)
    update = 0
    for time, stencil in (grid.stepping_dim, B), (grid.stepping_dim - 1, C):
        for weight in dict.fromkeys(stencil.values()):  # one product for all the nodes that share a weight
            shifts = [shift for shift in stencil if stencil[shift] == weight]
            places = ([axis + i for axis, i in zip(grid.dimensions, s, strict=True)] for s in shifts)
            update += weight * sum(u[time, *place] for place in places)
    operator = devito.Operator(devito.Eq(u.forward, update), language="openmp" if threads > 1 else "C")
    settings = {"nthreads": threads} if threads > 1 else {}

    def run() -> Array:
        u.data[:2] = start
        operator.apply(time_m=1, time_M=steps, **settings)
        return np.array(u.data[(steps + 1) % 3])

    return run
