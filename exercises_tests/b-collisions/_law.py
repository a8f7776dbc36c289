"""The contact law, computed another way than any answer is likely to."""

from decimal import Decimal, localcontext

import numpy as np


def exact_force(K, alpha, a, r):
    """The mean force and its derivative, by the naive formulas in 80 digits."""
    with localcontext(prec=80):
        K, alpha, a, r = map(Decimal, map(float, (K, alpha, a, r)))
        r, zero = r or Decimal("1e-30") * abs(a), Decimal(0)
        start, end = max(a, zero), max(a + r, zero)
        f = K * (end ** (alpha + 1) - start ** (alpha + 1)) / ((alpha + 1) * r)
        return float(f), float((K * end**alpha - f) / r)


def potential(K, alpha, eta):
    return K * np.maximum(eta, 0) ** (alpha + 1) / (alpha + 1)


def planted_contact(rng, alpha, scale):
    """An old overlap and a step, in contact at neither end, one or both; and the mean force over K."""
    a, x = rng.choice([-1, 1], 2) * scale * rng.uniform(0.1, 1, 2)
    a, x = (value * (30 if value < 0 else 1) for value in (a, x))
    return a, x - a, exact_force(1.0, alpha, a, x - a)[0]
