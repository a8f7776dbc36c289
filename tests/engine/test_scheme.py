"""Every fast path of the engine against the plain matrix recursion."""

import os
import signal
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from course import CartesianGrid, Input, Membrane, Scheme
from course.engine.solvers import sparse as solvers
from course.engine.solvers.sparse import factor, solve, solve_once
from course.engine.sweeps.stencil import apply, pack
from course.progress_bar import progress_to


def recursion(scheme, steps, u0, u1, listen, force=lambda n: 0.0):
    lu, states = splu(scheme.A.tocsc()), [u0, u1]
    for n in range(1, steps - 1):
        states.append(lu.solve(scheme.B @ states[-1] + scheme.C @ states[-2] + force(n)))
    return np.array(states) @ listen.T


def random_operator(rng):
    """A banded matrix with repeated rows, some of them spoiled."""
    n = int(rng.integers(1, 400))
    offsets = np.unique(rng.integers(1 - n, n, rng.integers(1, 14)) // rng.choice([1, 10]))
    matrix = sp.diags_array(list(rng.normal(size=len(offsets))), offsets=offsets, shape=(n, n))
    return matrix + sp.random_array((n, n), density=rng.choice([0, 0.001, 0.05]), rng=rng)


@pytest.mark.parametrize("seed", range(40))
def test_packed_stencils_equal_the_sparse_product(seed):
    rng = np.random.default_rng(seed)
    P = random_operator(rng)
    n = P.shape[0]
    Q = [sp.csr_array((n, n)), -sp.eye_array(n), sp.diags_array(rng.normal(size=n)), P.T][seed % 4]
    x, y, out = rng.normal(size=(3, n))
    wanted, stencils = P @ x + Q @ y, pack(P, Q)
    apply(stencils, x, y, out)
    np.testing.assert_allclose(out, wanted, rtol=0, atol=1e-13)
    if stencils.in_place:
        apply(stencils, x, y, y)
        np.testing.assert_allclose(y, wanted, rtol=0, atol=1e-13)


@pytest.mark.parametrize("seed", range(24))
def test_runs_equal_the_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    drum = Membrane(
        rng.uniform(150, 900),
        fs=8000,
        aspect=rng.choice([1.0, rng.uniform(0.4, 2.5)]),
        edges=("fixed", *rng.choice(["fixed", "free"], 3)) if seed % 2 else "fixed",
        alpha=[1, 1, 0.6][seed % 3],
        theta=[1, 1, 1, 1, 1.2, 0.4][seed % 6],
        sigma0=rng.choice([0, 20]),
        sigma1=rng.choice([0, 0, 0.05]),
    )
    scheme, n = drum.scheme, drum.grid.size
    u0, u1, spread = rng.normal(size=(3, n))
    listen, samples = rng.normal(size=(2, n)), rng.normal(size=30)
    wanted = recursion(scheme, 120, u0, u1, listen, lambda i: spread * samples[i - 7] if 7 <= i < 37 else 0)
    for energy in False, True:
        take = scheme.run(120, u0, u1, listen=listen, inputs=[Input(spread, samples, 7)], energy=energy)
        np.testing.assert_allclose(take.audio, wanted, rtol=0, atol=1e-11 * abs(wanted).max())
    assert take.energy.drift < 1e-12


@pytest.mark.parametrize("stiffness, iterates", [(0.02, True), (0.249, True), (0.57, False), (300.0, False)])
def test_both_solvers_are_exact_to_round_off(stiffness, iterates, monkeypatch):
    monkeypatch.setattr(solvers, "TAPS_PER_FACTOR_ENTRY", 1000)  # the polynomial, wherever it is safe
    grid = CartesianGrid(40, 40)
    A = sp.eye_array(grid.size) - stiffness * grid.hx**2 * grid.laplacian()
    solver, x = factor(A), np.empty(grid.size)
    wanted = np.random.default_rng(0).normal(size=grid.size)
    solve(solver, A @ wanted, x)
    assert bool(len(solver.terms)) == iterates
    np.testing.assert_allclose(x, wanted, rtol=0, atol=1e-12)


@pytest.mark.parametrize("stiffness", [0.0, 0.001, 0.027, 0.03, 3.0])
def test_a_single_solve_is_exact_to_round_off_near_the_diagonal_and_far_from_it(stiffness):
    grid = CartesianGrid(40, 40)
    A = sp.csr_array(sp.eye_array(grid.size) - stiffness * grid.hx**2 * grid.laplacian())
    wanted = np.random.default_rng(0).normal(size=grid.size)
    np.testing.assert_allclose(solve_once(A, A @ wanted), wanted, rtol=0, atol=3e-14)


def test_dense_unsymmetric_matrices_run():
    rng = np.random.default_rng(1)
    A, B, C = np.eye(9)[::-1] + 0.05 * rng.normal(size=(9, 9)), *(0.1 * rng.normal(size=(2, 9, 9)))
    scheme, (u0, u1) = Scheme(B.tolist(), C, A), rng.normal(size=(2, 9))
    wanted = recursion(scheme, 40, u0, u1, np.eye(9)[3])
    np.testing.assert_allclose(scheme.run(40, u0, u1, listen=3).audio, wanted, rtol=0, atol=1e-13)


def test_an_oscillator_released_from_rest_is_a_cosine_across_blocks():
    take = Scheme([[2 * np.cos(0.1)]]).run(5000, 1.0, listen=0, frames=[0, 2500, 4999])
    np.testing.assert_allclose(take.audio, np.cos(0.1 * np.arange(5000)), rtol=0, atol=1e-11)
    np.testing.assert_array_equal(take.frames.states[:, 0], take.audio[[0, 2500, 4999]])


def test_a_long_decay_ends_in_exact_silence():
    audio = Membrane(2000, t60=0.01).play(seconds=1.5).audio
    assert not ((audio != 0) & (abs(audio) < np.finfo(float).tiny)).any() and audio[-1] == 0


@pytest.mark.parametrize("energy", [False, True])
@pytest.mark.parametrize("courant", [0.709, 0.8, 8.0])
def test_a_blow_up_stops_early_and_has_no_sound(courant, energy, tmp_path):
    take = Membrane(
        441, courant=courant + 0.001, allow_unstable=True, fs=44100 if courant < 1 else 4410
    ).play(energy=energy)
    assert take.blew_up_at < 0.02 and np.isfinite(take.audio).all()
    assert "blew up after" in take._repr_html_() and "<audio" not in take._repr_html_()
    with pytest.raises(ValueError, match="blew up"):
        take.save(tmp_path / "never.wav")
    assert not energy or np.isfinite(take.energy.total).all()


def test_a_run_reports_its_progress():
    seen = []
    with progress_to(seen.append):
        Scheme([[1.0]]).run(5000, 1.0, listen=0)
    assert len(seen) > 2 and seen == sorted(seen) and seen[-1] == 1


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_a_long_run_can_be_interrupted():
    timer, seen = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)), []
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with (
            pytest.raises(KeyboardInterrupt),
            progress_to(lambda f: seen.append(f) if seen else seen.append(timer.start())),
        ):
            Membrane(200).play(seconds=100)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(seen) == 1 or seen[-1] < 1


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Scheme(np.ones((2, 3))), "square"),
        (lambda: Scheme([[np.nan]]), "finite"),
        (lambda: Scheme("B"), "B = "),
        (lambda: Scheme(np.eye(2), np.eye(3)), "C has shape"),
        (lambda: Scheme(np.eye(2), A=np.ones((2, 2))).run(5, 1, 1, listen=0), "singular"),
        (lambda: Scheme(np.eye(2)).run(5, [1, 2, 3], listen=0), "u0 has 3 values"),
        (lambda: Scheme(np.eye(2)).run(5, listen=2), "listen = 2"),
        (lambda: Scheme(np.eye(2)).run(10**12, listen=0), "GiB"),
        (lambda: Scheme([[1, 0.5], [0, 1]]).frequencies(1), "not symmetric"),
    ],
)
def test_bad_matrices_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
