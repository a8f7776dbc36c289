"""Checks for the problems on hexagonal plates."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_formula, as_number, close, expect

from ._shared import couplings, inflow, network, ring_symbols


def _all_waves():
    """Both symbols on a mesh of wavenumbers that includes the corners of the cell."""
    return ring_symbols(
        *np.meshgrid(np.linspace(0, 2 * np.pi, 61), np.linspace(0, 2 * np.pi / np.sqrt(3), 31))
    )


def _measured_error(phi):
    def error(beta):
        near, far = ring_symbols(beta * np.cos(phi), beta * np.sin(phi))
        return (8 * (far - near) - beta**4) / beta**6

    return (4 * error(0.04) - error(0.08)) / 3


@exercise(
    "H1",
    "where the hexagon shows",
    wrong=[
        Slip("-(8 - sympy.cos(6 * phi)) / 72", "(8 - sympy.cos(6 * phi)) / 72", "sign"),
        Slip("8 - sympy.cos(6 * phi)", "8 + sympy.cos(6 * phi)", "turned"),
        Slip("Rational(3, 2)", "Rational(-1, 2)", "Which ring"),
        Slip("Rational(2, 9)", "Rational(2, 3)", "twice"),
    ],
)
def h1(two_ring_error, near_ring_share, fourth_order_mu_limit):
    phi = np.arange(24) * 2 * np.pi / 24 + np.random.default_rng(1).uniform(0, 0.2)
    got, wanted = as_formula(two_ring_error, "two_ring_error", "phi")(phi), _measured_error(phi)
    expect(
        close(got.mean(), wanted.mean(), 1e-5),
        "two_ring_error is off even on average. Check the sign of the sixth-degree term, and its r⁴.",
    )
    expect(
        close(got, wanted, 1e-5),
        "two_ring_error has the right average, but not the right ripple. The far ring is turned by 30°.",
    )
    a, (near, far) = as_number(near_ring_share, "near_ring_share"), ring_symbols(6e-4, 8e-4)
    expect(
        abs(a * near + (1 - a) * far + 1e-6) < 1e-17,
        "With your near_ring_share an error in h² is left. Which ring does a weight, and which errs more?",
    )
    near, far = _all_waves()
    expect(
        close(
            as_number(fourth_order_mu_limit, "fourth_order_mu_limit"), 2 / abs(a * near + (1 - a) * far).max()
        ),
        "fourth_order_mu_limit is off. Find each ring's symbol for that wave; the mixture is applied twice.",
    )


@exercise(
    "H3",
    "a blend of two biharmonics",
    wrong=[
        Slip("1 / sympy.sqrt(12 - 3 * alpha)", "alpha / 3 + (1 - alpha) / sympy.sqrt(12)", "not the limits"),
        Slip("12 - 3 * alpha", "9 + 3 * alpha", "which operator"),
        Slip("Rational(256, 9)", "Rational(16, 3)", "biharmonic"),
        Slip("Rational(256, 9)", "Float(28.44)", "rounded"),
        Slip("2 / sympy.pi", "1 / sympy.pi", "Nyquist"),
    ],
)
def h3(blend_mu_limit, blend_edge_symbol, blend_cutoff):
    alpha = np.array([0, 1, *np.random.default_rng(3).uniform(0, 1, 6)])

    def blend(near, far):
        return np.outer(alpha, near**2) + np.outer(1 - alpha, 8 * (far - near))

    limit = np.sqrt(4 / blend(*_all_waves()).max(axis=1))
    got = as_formula(blend_mu_limit, "blend_mu_limit", "alpha")(alpha)
    expect(
        close(got[:2], limit[:2], 1e-8), "blend_mu_limit is off at α = 0 or 1: which operator is left there?"
    )
    expect(
        close(got, limit, 1e-8),
        "blend_mu_limit is right only at the ends. Blend the symbols, not the limits.",
    )
    edge = blend(*ring_symbols(np.linspace(0, 2 * np.pi / 3, 30), np.full(30, 2 * np.pi / np.sqrt(3)))).min(
        axis=1
    )
    got = as_formula(blend_edge_symbol, "blend_edge_symbol", "alpha")(alpha)
    expect(
        close(got, edge, 2e-3),
        "blend_edge_symbol is off. Count the opposite nodes in each ring, then form each biharmonic.",
    )
    expect(close(got, edge, 1e-8), "blend_edge_symbol is close. Is it rounded? Give it as a fraction.")
    expect(
        close(
            as_formula(blend_cutoff, "blend_cutoff", "alpha")(alpha),
            np.arccos(1 - limit**2 * edge / 2) / np.pi,
            1e-8,
        ),
        "blend_cutoff is off. Use (23) at the stability limit. What is ωk at the Nyquist frequency?",
    )


@exercise(
    "H7",
    "a test that each cell can make for itself",
    wrong=[
        Slip(" - kappa * k / 2 * (m @ inflow)", "", "not conserved"),
        Slip(" - kappa * k / 2 * (m @ inflow)", " + kappa * k / 2 * (m @ inflow)", "not conserved"),
        Slip("np.min(areas", "np.max(areas", "unstable"),
        Slip("axis=1)) / kappa", "axis=1)) / kappa / 2", "more cautious"),
        Slip("np.min(areas / coupling.sum(axis=1))", "areas.min() / coupling.sum(axis=1).max()", "another"),
        Slip("cellwise_mu_hexagon = 1 / 4", "cellwise_mu_hexagon = 1 / 3", "not the true limit"),
    ],
)
def h7(staggered_energy, cellwise_time_step, cellwise_mu_square, cellwise_mu_hexagon):
    rng = np.random.default_rng(7)
    for count, kappa in (12, 20.0), (25, 0.7), (40, 3.0):
        nodes, areas, sides, _ = network(rng, count)
        coupling = couplings(nodes, sides)
        L = np.array([inflow(f, areas, coupling) for f in np.eye(count)]).T
        limit = 2 / (kappa * abs(np.linalg.eigvals(L)).max())
        k, (v, m), energies = 0.8 * limit, rng.normal(size=(2, count)), []
        due = areas @ (v**2 + m * (m - kappa * k * L @ v)) / 2
        for _ in range(12):
            energies.append(as_number(staggered_energy(v, m, areas, coupling, kappa, k), "The energy"))
            m = m - kappa * k * L @ v
            v = v + kappa * k * L @ m
        expect(
            close(energies, energies[0]),
            "staggered_energy is not conserved. Here m is half a step before v: how does the next m follow?",
        )
        expect(
            close(energies[0], due),
            "staggered_energy is constant, but is not the lesson's. Check the factor.",
        )
        step = as_number(cellwise_time_step(areas, coupling, kappa), "The time step")
        expect(
            step <= limit * (1 + 1e-9),
            "At your cellwise_time_step the scheme is unstable. Every cell must pass, and κ matters too.",
        )
        expect(
            step * kappa * abs(L.diagonal()).max() >= 1 - 1e-9,
            "cellwise_time_step is more cautious than it need be. Have you counted each side twice, "
            "or set one cell's area against another's sides?",
        )
    expect(
        close(as_number(cellwise_mu_square, "cellwise_mu_square"), 1 / 4),
        "cellwise_mu_square is off. Put a square's area, sides and distances into your condition.",
    )
    expect(
        close(as_number(cellwise_mu_hexagon, "cellwise_mu_hexagon"), np.sqrt(3) / 2 / (6 / np.sqrt(3))),
        "cellwise_mu_hexagon is off. It is what your condition gives for a hexagon, not the true limit.",
    )
