"""Several steps a sweep, against the plain matrix recursion."""

import numpy as np
import pytest
import scipy.sparse as sp

from course import CartesianGrid, Input, Membrane, Plate, Pluck, Pulse, Scheme, Strike
from course.engine.sweeps import several_steps
from course.models.plate_reverb import orbit


@pytest.fixture
def swept(monkeypatch):
    """The lengths of the blocks that took the sweep."""
    blocks, advance = [], several_steps.advance
    monkeypatch.setattr(several_steps, "advance", lambda *args: blocks.append(args[-1]) or advance(*args))
    return blocks


def recursion(scheme, steps, u0, u1, force, kind=float):
    B, C, A = scheme.B.astype(kind), scheme.C.astype(kind), scheme.A.diagonal().astype(kind)
    states = [u0.astype(kind), u1.astype(kind)]
    for n in range(1, steps - 1):
        states.append((B @ states[-1] + C @ states[-2] + force(n)) / A)
    return np.array(states)


@pytest.mark.parametrize("seed", range(32))
def test_five_points_on_strips_of_every_length(seed, swept):
    rng = np.random.default_rng(seed)
    grid = CartesianGrid(int(rng.integers(4, 40)), 17 + seed // 2)
    x, y, loss = *(rng.uniform(0.1, 0.5, 2) if seed % 2 else (0.5, 0.5)), rng.choice([0, 0.01])
    I, D = sp.eye_array(grid.size), x * np.round(grid.hx**2 * grid.Dxx) + y * np.round(grid.hy**2 * grid.Dyy)
    scheme, steps = Scheme(2 * I + D, (loss - 1) * I, (1 + loss) * I), int(rng.integers(200, 300))
    u0, u1, spread = rng.normal(size=(3, grid.size))
    spread[: rng.integers(grid.size)] = 0.0
    listen = sp.random_array((2, grid.size), density=20 / grid.size, rng=rng)
    wanted = recursion(scheme, steps, u0, u1, lambda n: spread * (n == 90))
    take = scheme.run(steps, u0, u1, listen=listen, inputs=[Input(spread, [1.0], 90)], frames=[60 + seed, 99])
    assert sum(swept) == steps
    np.testing.assert_allclose(take.audio, wanted @ listen.T, rtol=0, atol=1e-12 * abs(take.audio).max())
    np.testing.assert_allclose(take.frames.states[1], wanted[99], rtol=0, atol=1e-12 * abs(wanted).max())


def random_model(rng, seed):
    aspect = rng.choice([1.0, 2.0, rng.uniform(0.4, 2.5)])
    if seed % 4 == 0:
        edges = "fixed", *rng.choice(["fixed", "free"], 3)
        return Membrane(rng.uniform(500, 900), aspect=aspect, edges=edges, sigma1=0.05 * (seed % 8 > 0))
    return Plate(
        rng.uniform(3, 12),
        aspect=aspect,
        edges="free" if seed % 4 == 1 else tuple(rng.choice(["free", "clamped", "simply-supported"], 4)),
        edge_order=int(rng.integers(1, 3)),
        gamma=rng.choice([0, 100]),
        sigma0=rng.choice([0, 20]),
        sigma1=rng.choice([0, 0.005]),
    )


@pytest.mark.parametrize("seed", range(24))
def test_any_edges_forces_pickups_and_outputs_give_the_samples_of_the_matrices(seed, swept):
    rng = np.random.default_rng(seed)
    model = random_model(rng, seed)
    blows = Strike(time=0.001), Pulse((0.2, 0.9), duration=0.002), Pulse((0.8, 0.1), time=0.004)
    settings = {
        "seconds": 0.008,
        "listen": [(0.99, 0.01), orbit((0.5, 0.5), 0.2, 20) if seed % 2 else (0.4, 0.6)],
        "output": ["displacement", "velocity", "acceleration"][seed % 3],
    }
    wanted = model.play(*blows, energy=True, **settings).audio  # the energy needs the plain loop
    assert not swept
    audio = model.play(*blows, **settings).audio
    assert sum(swept) == len(audio)
    np.testing.assert_allclose(audio, wanted, rtol=0, atol=1e-10 * abs(wanted).max())


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-17, reason="needs floats longer than 64 bits")
def test_a_plate_keeps_its_digits():
    plate, steps = Plate(6.0, aspect=2, edges="clamped", t60=((100, 4), (4000, 2))), 2000
    frames = plate.play(
        Pluck(), seconds=steps / plate.fs, frames=np.array([0, 1, steps - 1]) / plate.fs
    ).frames
    u0, u1, last = frames.states
    exact = recursion(plate.scheme, steps, u0, u1, lambda n: 0.0, np.longdouble)[-1]
    assert abs(last - exact).max() < 1e-10 * abs(exact).max()


def test_a_far_coupling_is_left_to_the_plain_loop():
    scheme = Membrane(900).scheme
    assert scheme.rectangle is not None
    B = scheme.B.tolil()
    B[100, 400] = 0.01
    assert Scheme(B, scheme.C, scheme.A).rectangle is None
