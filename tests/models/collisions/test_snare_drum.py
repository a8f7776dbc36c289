"""The snare drum and its air."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import brentq
from scipy.special import jv

from course import presets
from course.analysis import spectra
from course.engine.sweeps.air import new_field, pack, sweep
from course.models.collisions import Contact, Head, SnareDrum, String
from course.models.collisions.air import DENSITY, SOUND_SPEED, Air
from course.progress_bar import progress_to

LOSSES = {"sigma0": 8, "sigma1": 0.003}
LOSSY = {name: replace(getattr(SnareDrum, name), **LOSSES) for name in ("upper", "lower", "wire")}
SMALL = {"fs": 16000, "margin": 0.06, "wires": 4, "spacing": 0.03}


@pytest.mark.parametrize(
    "settings",
    [
        SMALL,
        SMALL | LOSSY | {"wire_contact": Contact(1e12, 1.1, 0.2), "contact": Contact(1e9, 1.5, 0.3)},
        SMALL | {"ends": "fixed", "gap": 2e-5, "wires": 9, "spacing": 0.004, "width": 0.02},
        SMALL | {"lower": None, "wires": 0},
    ],
)
def test_the_whole_drum_keeps_its_balance(settings):
    take = SnareDrum(**settings).play(seconds=0.08, energy=True)
    assert take.energy.drift < 1e-10
    assert all(part.max() > 1e-5 * take.energy.total[0] for part in take.energy.parts.values())
    assert (np.diff(take.energy.lost) >= 0).all() and take.energy.lost[-1] > 0.01 * take.energy.total[0]


def test_the_balance_at_the_papers_rate():
    take = SnareDrum(fs=48000, margin=0.05).play(seconds=0.008, energy=True)
    assert take.signals["wire force"].any() and take.energy.drift < 1e-10


def test_the_compiled_drum_is_the_plain_recursion_in_pressures_and_velocities():
    drum = SnareDrum(**SMALL | LOSSY)
    system, air, k = drum._system, drum.air, 1 / drum.fs
    (mass, stiffness, drag, viscosity), h = system.whole, air.h
    index, depth = np.arange(air.size).reshape(air.shape), air.layers * air.h
    x, y, z = np.meshgrid(air.x, air.x, air.z, indexing="ij")
    inside = ((np.hypot(x, y) < 0.178) & (-depth < z) & (z < 0)).ravel()
    I = sp.eye_array(air.size, format="csr")
    low, high = (
        np.concatenate([np.delete(index, end, axis).ravel() for axis in range(3)]) for end in (-1, 0)
    )
    is_open = inside[low] == inside[high]
    gradient = (I[high] - I[low])[np.flatnonzero(is_open)] / h
    heads = [np.flatnonzero((high - low == 1) & ~is_open & inside[side]) for side in (low, high)]
    pump = (I[high] - I[low])[np.concatenate(heads)].T @ system.areas
    r = np.sqrt(x**2 + y**2 + (z + depth / 2) ** 2).ravel()
    facing = (
        sum(np.where(abs(c) > abs(c).max() - h / 2, abs(c), 0) for c in (x, y, z + depth / 2)).ravel() / r
    )
    leak, C = k * h**2 * facing / (2 * DENSITY * SOUND_SPEED), h**3 / (DENSITY * SOUND_SPEED**2)

    old, u = 2 * k * system.maps["mallet"].toarray()[0], np.zeros(len(mass))
    p, v, wall = np.zeros(air.size), np.zeros(gradient.shape[0]), np.zeros(air.size)
    inertia, audio, microphone = mass + k * drag / 2, [0.0], air.microphone((0.1, 0.05, 0.05))
    for _ in range(119):
        audio.append((microphone @ p)[0])
        force = -stiffness @ u - viscosity @ (u - old) / k - pump.T @ p
        new = (2 * mass * u - (mass - k * drag / 2) * old + k**2 * force) / inertia
        for law, G, offset, length in system.touches.values():
            push = sp.diags_array(k**2 * length / inertia) @ G.T
            new -= push @ law.solve(G @ push, G @ old + offset, G @ (old - new))[1]
        v, wall = v - k / DENSITY * (gradient @ p), wall + k / DENSITY * facing / r * p
        p = ((C - leak) * p + k * h**3 * (gradient.T @ v) - k * h**2 * wall + pump @ (new - u)) / (C + leak)
        old, u = u, new
    take = drum.play(2, seconds=120 * k, listen=(0.1, 0.05, 0.05))
    assert take.signals["wire force"].any()
    assert abs(take.audio - audio).max() < 1e-9 * abs(take.audio).max()


def test_the_lower_head_waits_for_the_air():
    drum = SnareDrum(contact=Contact(1e9, 1.5), wires=0, margin=0.05, fs=48000)
    take = drum.play(4, seconds=0.002)
    upper, lower = (abs(take.signals[f"{name} head"]) for name in ("upper", "lower"))
    start, crossing = np.argmax(upper > 0), 0.14 / SOUND_SPEED * take.fs
    assert not lower[: start + drum.air.layers].any()  # no news outruns one cell a step
    assert lower[: start + round(0.8 * crossing)].max() < 1e-4 * lower.max()
    assert lower[start + round(2 * crossing)] > 1e-2 * lower.max()


def test_the_wires_add_high_frequency_noise():
    def high(snares):
        take = presets.render("snare", snares=snares, seconds=0.08, listen=(0.2, 0.12, 0.04))
        frequencies, amplitude = spectra.spectrum(take.audio, take.fs)
        power = amplitude[(frequencies > 2000) & (frequencies < 6000)] ** 2
        return 10 * np.log10(power.sum()), np.exp(np.log(power).mean()) / power.mean()

    (on, flat_on), (off, flat_off) = high(True), high(False)
    assert on - off > 15 and flat_on > 0.4 and flat_on > 2 * flat_off


def monopole_error(fs):
    air, t = Air(0.2, 0.1, 0.25, fs), np.arange(fs // 150) / fs
    air._open = [np.ones_like(faces) for faces in air._open]  # no shell
    centre = np.ravel_multi_index(np.array(air.shape) // 2, air.shape)
    source = np.array([air.x[air.shape[0] // 2]] * 2 + [air.z[air.shape[2] // 2]])
    microphone, cells = air.microphone(source + (0.15, 0, 0)), air.cells()

    def flow(t):
        return 1e-3 * np.exp(-(((t - 0.002) / 0.0005) ** 2))

    past, field, audio = new_field(cells), new_field(cells), []
    for now in t:
        audio.append((microphone @ (field - past)[cells.places])[0])
        sweep(cells, field, past, False)
        past, field = field, past
        field[cells.places[centre]] += flow(now + 0.5 / fs) / fs / air.compliance
    late = t - 0.15 / SOUND_SPEED
    exact = DENSITY * flow(late) * -2 * (late - 0.002) / 0.0005**2 / (4 * np.pi * 0.15)
    return abs(audio - exact).max() / exact.max()


def test_a_small_source_radiates_as_in_free_space():
    coarse, fine = monopole_error(24000), monopole_error(48000)
    assert fine < 0.03 and fine < 0.6 * coarse  # the echo of the walls is of first order in h


def test_the_cavity_stiffens_a_heavy_head_as_theory_says():
    """A head so heavy that only the spring of the air counts: J₀(x) = -χ J₂(x)/x², with x = ωR/c."""
    R, depth, density, tension = 0.178, 0.14, 20.0, 1500.0
    head = Head(size=2 * R, density=density, tension=tension, shape="circle", intervals=40)
    drum = SnareDrum(head, None, wires=0, margin=0.05, at=(0.5, 0.5), width=0.1, fs=26000)
    chi = DENSITY * SOUND_SPEED**2 * R**2 / (depth * tension)
    x = brentq(lambda x: jv(0, x) + chi * jv(2, x) / x**2, 2.405, 5.1)
    heard = spectra.peaks(drum.play(seconds=0.4).signals["upper head"], drum.fs, 1, -20)[0]
    assert x > 4 and heard == pytest.approx(x * np.sqrt(tension / density) / (2 * np.pi * R), rel=0.02)


@pytest.mark.parametrize("density, tension", [(0.058, 300), (0.075, 18900), (0.075, 1500)])
def test_heads_barely_heavier_than_their_reserve_are_stable(density, tension):
    light = Head(size=0.356, density=density, tension=tension, shape="circle")
    settings = SMALL | {"wires": 0, "contact": Contact(1e9, 1.5)}
    books = SnareDrum(lower=light, **settings).play(seconds=0.1, energy=True).energy
    assert (
        books.drift < 1e-10 and max(abs(part).max() for part in books.parts.values()) < 1.01 * books.total[0]
    )
    with pytest.raises(ValueError, match="the stability bound"):
        SnareDrum(lower=replace(light, intervals=light.grid(16000).N), **settings)


def test_a_head_past_its_bound_stops_the_drum_early():
    lower = replace(SnareDrum.lower, intervals=40, allow_unstable=True)
    assert SnareDrum(lower=lower, **SMALL).play().blew_up_at < 0.02


def test_progress_is_reported():
    fractions = []
    with progress_to(fractions.append):
        SnareDrum().play(seconds=0.02)
    assert len(fractions) > 3 and fractions == sorted(fractions) and fractions[-1] == 1


def test_the_air_tunes_the_kettledrum():
    take = presets.render("timpani", seconds=0.7)
    partials = spectra.peaks(take.audio, take.fs, floor=-25)
    for harmonic in 3, 4, 5:
        assert abs(2 * partials / partials[0] / harmonic - 1).min() < 0.02  # in a vacuum: 2.68, 3.33, 3.96


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: SnareDrum(fs=4000), "fs = 4000 .* at least 8413"),
        (lambda: SnareDrum(margin=5), "GiB"),
        (lambda: SnareDrum(lower=None), "wires"),
        (lambda: SnareDrum(lower=Head()), "shape='circle'"),
        (lambda: SnareDrum(wires=30), "lie on the head"),
        (lambda: SnareDrum(wire=String(length=0.3, ends="clamped")), "clamped"),
        (lambda: SnareDrum(lower=replace(SnareDrum.lower, density=0.01)), "layer of air"),
        (lambda: SnareDrum(**SMALL).play(listen=(1, 0, 0)), "in the air"),
    ],
)
def test_impossible_drums_say_why(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("seed", range(8))
def test_the_sweep_of_the_air_takes_each_cell_for_its_own_neighbour_across_a_closed_face(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(3, 14, 3))
    closed = rng.random((*shape, 6)) < 0.02
    field, past = rng.normal(size=(2, *shape))
    around = np.zeros(shape)
    for face in range(6):
        axis, side = face // 2, 1 if face % 2 else -1
        np.moveaxis(closed[..., face], axis, 0)[0 if face % 2 else -1] = True
        around += np.where(closed[..., face], field, np.roll(field, side, axis))
    weights = np.where(closed.any(axis=3)[..., None], rng.normal(size=(*shape, 3)), (0.3, 2 - 6 * 0.3, 1))
    wanted = weights[..., 0] * around + weights[..., 1] * field - weights[..., 2] * past

    cells = pack(closed, weights, 0.3)
    stored = new_field(cells), new_field(cells)
    stored[0][cells.places], stored[1][cells.places] = field.ravel(), past.ravel()
    sweep(cells, *stored, seed % 2 == 1)
    np.testing.assert_allclose(stored[1][cells.places], wanted.ravel(), rtol=0, atol=1e-13)
    assert np.count_nonzero(stored[1]) == field.size
