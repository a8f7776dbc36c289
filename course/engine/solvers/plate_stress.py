"""The stress function Φ of a bent plate, and the force with which it pulls back.

    δΔΔ Φ = -l(u, u),      V = κ²/4 <Φ, δΔΔ Φ>,      force = -∇V = κ² l(Φ, u).

Φ and its slope are zero on the edge (13.8). Lessons 13.2 and 13.4b.

Sines diagonalise δΔ δΔ with Φ = δΔ Φ = 0 on the edge, so four small matrix products invert that.
Clamping adds to the diagonal next to the edge only, and Woodbury's identity corrects for it. The
correction does not mix sines of different parity, so its matrix has four blocks.
"""

from typing import NamedTuple

import numpy as np

from course import parameters as require
from course.compiled import kernel, use_widest_vectors
from course.engine.sweeps.dense import dot, product
from course.engine.sweeps.stencil import aligned, aligned_zeros
from course.grids import bracket
from course.grids.cartesian import CartesianGrid
from course.parameters import Array, Integers


class Sines(NamedTuple):
    """The inverse of the clamped biharmonic. It maps fields of all nodes, and ignores their edges."""

    members: Integers  # (4, size): the values on the rims that belong to each of Woodbury's blocks
    x: Array  # (sines, nodes)
    y: Array
    x_back: Array  # the transposes
    y_back: Array
    inverse: Array  # of the eigenvalues, (sines along x, sines along y)
    x_rim: Array  # (2, sines): the sum and the difference of the sines at the two nodes next to the edge
    y_rim: Array
    woodbury: Array  # (size, 4 size): the blocks, side by side
    half: Array  # the rest is scratch space
    spectrum: Array
    rims: Array
    sorted_in: Array
    sorted_out: Array


def sines(grid: CartesianGrid) -> Sines:
    """Prepare `solve`. The grid's `edge_order` says whether the zero slope is centred or one-sided."""
    size = 32 * (2.0 * (grid.Nx + grid.Ny)) ** 2
    require.require_memory(size, f"The stress on {grid.Nx} by {grid.Ny} intervals", "choose a squarer plate")

    def line(N: int, h: float) -> tuple[Array, Array, Array]:
        p = np.arange(1, N)
        waves = np.sqrt(2 / N) * np.pad(np.sin(np.pi / N * (np.outer(p, p) % (2 * N))), ((0, 0), (1, 1)))
        rim = np.sqrt(2 * grid.edge_order) / h**2 * waves[:, 1] * [p % 2, 1 - p % 2]
        return waves, rim, (2 / h * np.sin(np.pi * p / (2 * N))) ** 2

    x, x_rim, x_eigenvalues = line(grid.Nx, grid.hx)
    y, y_rim, y_eigenvalues = line(grid.Ny, grid.hy)
    inverse = 1 / np.add.outer(x_eigenvalues, y_eigenvalues) ** 2
    nx, ny = inverse.shape
    xx = np.einsum("ap,bp,pq,qs->aqbs", x_rim, x_rim, inverse, np.eye(ny), optimize=True).reshape(2 * ny, -1)
    yy = np.einsum("aq,bq,pq,ps->apbs", y_rim, y_rim, inverse, np.eye(nx), optimize=True).reshape(2 * nx, -1)
    xy = np.einsum("ap,bq,pq->aqbp", x_rim, y_rim, inverse).reshape(2 * ny, -1)
    woodbury = np.linalg.inv(np.eye(2 * (nx + ny)) + np.block([[xx, xy], [xy.T, yy]]))
    members, blocks = _blocks(woodbury, nx, ny)
    scratch = (nx, ny + 2), (nx, ny), (2, len(woodbury) + 1), members.shape, (4, members.size)
    tables = x, y, x.T, y.T, inverse, x_rim, y_rim, blocks, *map(np.zeros, scratch)
    return Sines(members, *map(aligned, tables))


def _blocks(woodbury: Array, nx: int, ny: int) -> tuple[Integers, Array]:
    """Short blocks are filled up with a spare value, which is zero."""
    rim, q = np.divmod(np.arange(2 * ny), ny)
    other_rim, p = np.divmod(np.arange(2 * nx), nx)
    parities = np.append(2 * rim + q % 2, 2 * (p % 2) + other_rim)
    members = np.full((4, np.bincount(parities).max()), len(woodbury))
    for parity, row in enumerate(members):
        own = np.flatnonzero(parities == parity)
        row[: len(own)] = own
    padded = np.pad(woodbury, (0, 1))
    return members, np.hstack([padded[np.ix_(row, row)] for row in members])


@kernel
def _clamp(sines: Sines, seen: Array, pushed: Array) -> None:
    """pushed = (Woodbury's matrix) seen. One product of all with all is quicker than four small ones."""
    members, size = sines.members, np.uint64(sines.members.shape[1])
    for block in range(np.uint64(4)):
        for i in range(size):
            sines.sorted_in[block, i] = seen[np.uint64(members[block, i])]
    product(sines.sorted_in, sines.woodbury, sines.sorted_out)
    for block in range(np.uint64(4)):
        for i in range(size):
            pushed[np.uint64(members[block, i])] = sines.sorted_out[block, block * size + i]


@kernel(fastmath={"contract", "reassoc"})
def solve(sines: Sines, source: Array, phi: Array) -> None:
    """Solve δΔΔ Φ = source, for flattened fields."""
    _, x, y, x_back, y_back, inverse, x_rim, y_rim, _, half, spectrum, rims, _, _ = sines
    nx, ny = np.uint64(len(x)), np.uint64(len(y))
    product(x, source.reshape(len(x) + 2, len(y) + 2), half)
    product(half, y_back, spectrum)
    seen, pushed = rims[0], rims[1]
    seen[:] = 0.0
    for p in range(nx):
        low = high = 0.0
        first, last = x_rim[0, p], x_rim[1, p]
        for q in range(ny):
            value = spectrum[p, q] * inverse[p, q]
            seen[q] += first * value
            seen[ny + q] += last * value
            low += y_rim[0, q] * value
            high += y_rim[1, q] * value
        seen[ny + ny + p], seen[ny + ny + nx + p] = low, high
    _clamp(sines, seen, pushed)
    for p in range(nx):
        first, last, low, high = x_rim[0, p], x_rim[1, p], pushed[ny + ny + p], pushed[ny + ny + nx + p]
        for q in range(ny):
            clamp = first * pushed[q] + last * pushed[ny + q] + low * y_rim[0, q] + high * y_rim[1, q]
            spectrum[p, q] = (spectrum[p, q] - clamp) * inverse[p, q]
    product(spectrum, y, half)
    product(x_back, half, phi.reshape(len(x) + 2, len(y) + 2))


class PlateStress(NamedTuple):
    """A rectangular plate. Its Φ is kept in units in which the bracket needs no factor of h."""

    sines: Sines
    starts: Integers  # where each run of moving nodes begins in a flattened field; all are equally long
    to_force: Array  # from the bracket's result to an acceleration, a factor for each moving node
    to_energy: float
    fields: tuple[Array, ...]  # with the bracket's spare zeros: u, Φ, another displacement, and scratch space
    phi: Array  # field 1 without its spare zeros
    source: Array


def plate_stress(sines: Sines, grid: CartesianGrid, kappa: float) -> PlateStress:
    count = grid.moving.size
    nodes = np.flatnonzero(grid.moving)
    starts = nodes[np.diff(nodes, prepend=-2) > 1]
    scale = kappa**2 / (grid.hx * grid.hy) ** 3
    spare = grid.Ny + 2
    fields = tuple(field[-spare % 8 :] for field in aligned_zeros(4, count + 2 * spare + -spare % 8))
    phi = fields[1][spare:][:count]
    return PlateStress(sines, starts, aligned(scale / grid.weights), scale / 4, fields, phi, aligned(0 * phi))


@kernel
def lay_out(plate: PlateStress, u: Array, row: int) -> None:
    """Write a state into one of the plate's fields."""
    use_widest_vectors()
    field, length = plate.fields[row][len(plate.sines.y) + 3 :], np.uint64(len(u) // len(plate.starts))
    for run in range(np.uint64(len(plate.starts))):
        start, at = np.uint64(plate.starts[run]), run * length
        for m in range(length):
            field[start + m] = u[at + m]


@kernel
def find_source(plate: PlateStress, row: int) -> None:
    """Set the source to l(field `row`, u)."""
    fields, strip = plate.fields, len(plate.sines.y) + 2
    bracket.cartesian(fields[row], fields[0], strip, fields[3], plate.source)


@kernel
def stretch(plate: PlateStress, row: int) -> None:
    """Find that source, and set field 1 to the solution for it."""
    find_source(plate, row)
    solve(plate.sines, plate.source, plate.phi)


@kernel
def pull(plate: PlateStress, factor: float, force: Array) -> None:
    """force = factor κ² l(field 1, u). This overwrites the source."""
    use_widest_vectors()
    fields, source, to_force = plate.fields, plate.source, plate.to_force
    bracket.cartesian(fields[1], fields[0], len(plate.sines.y) + 2, fields[3], source)
    length = np.uint64(len(force) // len(plate.starts))
    for run in range(np.uint64(len(plate.starts))):
        start, at = np.uint64(plate.starts[run]), run * length
        for m in range(length):
            force[at + m] = factor * to_force[at + m] * source[start + m]


@kernel
def plate_force(plate: PlateStress, u: Array, force: Array) -> float:
    """Set force = -∇V, and return V."""
    lay_out(plate, u, 0)
    stretch(plate, 0)
    potential = plate.to_energy * dot(plate.phi, plate.source)
    pull(plate, -1.0, force)
    return potential


def stress_of(plate: PlateStress, u: Array) -> Array:
    """Φ and δΔΔ Φ for the state `u`, as two rows, in the plate's units."""
    lay_out(plate, u, 0)
    stretch(plate, 0)
    return np.array([plate.phi, plate.source])
