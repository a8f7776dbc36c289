"""What the air does to each mode J_m(j r) of a round head: it adds mass, and it carries sound away. Lab R.2.

Lengths are in radii, so K = ωa/c, and a mass is in units of ρa for each unit of area. A mode holds plane
waves of every wavenumber x, with the shares

    S(x) = 2 j² x J_m(x)² / (x² - j²)²,      ∫ S dx = 1.

Those with x < K radiate, and the others only push air to and fro. For a head in a rigid wall,

    resistance = ρc K ∫ S / √(K² - x²) dx  below K,      mass = ∫ S / √(x² - K²) dx  above K.

The air also couples the modes of one order m to each other. We leave that out.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from course.parameters import Array

CELL = 0.25  # of the sum over x; S has a lobe every π
TAIL = 30  # lobes beyond the highest mode
ANGLES = (np.arange(48) + 0.5) * np.pi / 96  # x = K sin(angle) takes the root out of the integral


def _shares(zeros: Array, x: Array, bessel: Array) -> Array:
    j = zeros[:, None]
    return 2 * x * (j * bessel / (x**2 - j**2)) ** 2


@lru_cache(maxsize=1)  # a drumhead asks for the same ones several times over
def _cells(order: int, end: float) -> tuple[Array, Array, Array]:
    """The edges of the cells of the sum over x, their middles, and J_m there."""
    edges = np.arange(0, end, CELL)
    middles = edges[1:] - CELL / 2
    return edges, middles, special.jv(order, middles)


def resistance(order: int, zeros: Array, K: Array) -> Array:
    """The radiation resistance of one side in a wall, over ρc."""
    x = np.outer(K, np.sin(ANGLES))
    return K * _shares(zeros, x, special.jv(order, x)).mean(axis=1) * np.pi / 2


def two_sided(K: Array, depth: float) -> Array:
    """The power that both sides radiate without the wall, over that of one side in it.

    We take them as two small sources of opposite sign, a radius further apart than the shell is deep.
    That is an estimate for long waves, at which they all but cancel.
    """
    return 1 - np.sinc(K * (1 + depth) / np.pi)


def outer_mass(order: int, zeros: Array, K: Array) -> Array:
    """The mass of the air in front of the head."""
    edges, middles, bessel = _cells(order, zeros[-1] + TAIL * np.pi)
    widths = np.diff(np.sqrt(np.maximum(edges**2 - K[:, None] ** 2, 0)))  # ∫ x dx / √(x² - K²) over each cell
    return np.vecdot(_shares(zeros, middles, bessel) / middles, widths)


def swept_share(order: int, zeros: Array) -> Array:
    """The share of each mode that moves as a piston, and so changes the volume behind the head."""
    return 4 / zeros**2 * (order == 0)


def inner_mass(order: int, zeros: Array, depth: float, closed: bool) -> Array:
    """The mass of the air in a cylinder behind the head, where we take it to flow without compression.

    The flow is a sum of the patterns J_m(y r) with J_m'(y) = 0, which die away as exp(-y z), and a piston.
    """
    j, y = zeros[:, None], special.jnp_zeros(order, len(zeros) + TAIL)
    shares = (2 * j * y / (j**2 - y**2)) ** 2 / (y**2 - order**2)
    lengths = (1 / np.tanh(y * depth) if closed else np.tanh(y * depth)) / y
    column = depth / 3 if closed else depth + 0.6  # an open end adds about 0.6 radii
    return shares @ lengths + column * swept_share(order, zeros)
