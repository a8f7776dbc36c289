"""A single reed that beats against the lay, on a bore of any profile (§5). Lessons B.4 and B.4b.

bore (B-84):  S̄ δtt Ψ = c² δx-(μx+S δx+Ψ),                         stable if h ≥ ck
reed (B-86):  M (δtt z + 2σ δt· z + ω² μt· z) = f - S_r p_Δ,         η = -z - H
flow (B-76):  u_in = w [-η]₊ √(2|p_Δ|/ρ) sign p_Δ - S_r δt· z,       p_Δ = p_mouth - ρ δt· Ψ₀
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from course import parameters as require
from course.analysis.modes import HasModes, Modes, lowest_modes
from course.engine.contact import Contact
from course.engine.events import Event, Input
from course.engine.pickups import Listener, listen_to
from course.engine.steppers.base import Balance, Stepper
from course.engine.steppers.reed import Bore, Reed, ReedStepper
from course.excitations.gestures import Breath
from course.models.base import FramesWanted, Model, count_steps
from course.models.collisions.air import DENSITY, SOUND_SPEED
from course.models.collisions.barrier import RIGID
from course.models.collisions.bodies import require_kind
from course.models.collisions.system import Outline
from course.parameters import Array
from course.take import Frames, Take

END_CORRECTION = 0.6133  # radii, for a pipe with no flange
PLACES = "mouthpiece", "outside"


class _Chain(NamedTuple):
    """The bore as masses and springs."""

    mass: Array
    drag: Array
    springs: Array  # between the nodes
    bell: float  # the spring at the far end


@dataclass(frozen=True)
class ReedInstrument(Model, HasModes):
    """A single reed that beats against the lay, on a bore. Lessons B.4 and B.4b.

    The reed's defaults are the paper's. Those of the channel and the bore are ours.

    Args:
        length: That of the bore, in metres.
        radius: That of the bore, in metres: a number, or a function of an array of fractions of the length.
        contact: The `Contact` between the reed and the lay.
        mass: The reed's mass, in kg.
        area: The reed's area, in m².
        damping: The reed's loss σ, in 1/s.
        omega: The reed's own angular frequency, in rad/s.
        opening: The gap H between the reed at rest and the lay, in metres.
        channel: The width of the channel, in metres.
        radiating: Whether the far end radiates. If not, it is at zero pressure.
        sigma0: The loss along the bore, in 1/s.
        fs: The sample rate, in Hz.

    Limits:
        - The bore has no tone holes, and no viscous loss that grows with frequency.
    """

    length: float = 0.66
    radius: float | Callable[[Array], ArrayLike] = 0.0075
    contact: Contact = RIGID
    _: KW_ONLY
    mass: float = 3.37e-6
    area: float = 1.46e-4
    damping: float = 1500.0
    omega: float = 23250.0
    opening: float = 4e-4
    channel: float = 0.01
    radiating: bool = False
    sigma0: float = 0.0
    fs: int = 44100

    def __post_init__(self) -> None:
        require_kind("contact", self.contact, Contact)
        fs = require.sample_rate(self.fs)
        require.settle(
            self,
            fs=fs,
            length=require.number("length", self.length, 4 * SOUND_SPEED / fs, 100),
            mass=require.number("mass", self.mass, 1e-9, 1),
            area=require.number("area", self.area, 1e-7, 0.1),
            damping=require.number("damping", self.damping, 0, 1e6),
            omega=require.positive("omega", self.omega, 1e6),
            opening=require.number("opening", self.opening, 1e-6, 0.1),
            channel=require.number("channel", self.channel, 0, 1),
            radiating=require.flag("radiating", self.radiating),
            sigma0=require.number("sigma0", self.sigma0, 0, 1e4),
        )
        self._bore  # noqa: B018 - refuse an impossible profile now, not at the first note

    @cached_property
    def x(self) -> Array:
        """The nodes of the finest stable grid, in metres from the reed."""
        return np.linspace(0, self.length, math.floor(self.length * self.fs / SOUND_SPEED) + 1)

    @cached_property
    def _bore(self) -> _Chain:
        profile = self.radius(self.x / self.length) if callable(self.radius) else self.radius
        if not callable(self.radius):
            require.number("radius", profile, 1e-4, 1)
        radius = require.vector("radius", profile, len(self.x))
        h = self.x[1]
        for extreme in radius.min(), radius.max():
            require.number("radius", extreme, 1e-4, 1)
        S = np.pi * radius**2
        between = (S[1:] + S[:-1]) / 2
        mass = DENSITY * h / SOUND_SPEED**2 * (np.append(between[0], between) + np.append(between, 0)) / 2
        bell = DENSITY * S[-1] / (END_CORRECTION * radius[-1])
        drag = 2 * self.sigma0 * mass
        drag[-1] += DENSITY * S[-1] / (4 * END_CORRECTION**2 * SOUND_SPEED)
        return _Chain(mass, drag, DENSITY * between / h, bell)

    def modes(self, count: int = 10) -> Modes:
        """The scheme's lowest modes of the bore, closed at the reed and without its losses.

        Args:
            count: How many.
        """
        mass, _, springs, bell = self._bore
        sides = np.append(springs, bell) + np.append(0, springs)
        K = sp.diags_array([-springs, sides, -springs], offsets=[-1, 0, 1], format="csr") / self.fs**2
        M = sp.diags_array(mass + np.append(0 * springs, bell / 2 / self.fs**2), format="csr")
        moving = slice(None if self.radiating else -1)
        return lowest_modes(M[moving, moving], K[moving, moving], 0 * M[moving, moving], self.fs, count)

    def outline(self, state: Array) -> Outline:
        """The reed as a straight blade under the lay: (x, height) in metres for each.

        Args:
            state: A frame: the pressure at `x`, and then z.
        """
        blade = [0.0, 0.015], [-self.opening - state[-1], -2 * self.opening]
        return {"reed": blade, "barrier": ([0.0, 0.015], [0.0, 0.0])}

    def _balance(self, history: Array) -> Balance:
        """The stored energy and the linear losses, from rows of Ψ and η that begin two steps earlier."""
        mass, drag, springs, bell = self._bore
        k, law = 1 / self.fs, self.contact
        psi, eta = history[:, :-1], history[:, -1]
        slopes = np.diff(psi)
        z2 = (eta + self.opening) ** 2
        potential = law.potential(eta)
        bore = (np.diff(psi[1:], axis=0) / k) ** 2 @ mass / 2 + slopes[2:] * slopes[1:-1] @ springs / 2
        bore += bell * (psi[2:, -1] ** 2 + psi[1:-1, -1] ** 2) / 4
        reed = self.mass / 2 * ((np.diff(eta[1:]) / k) ** 2 + self.omega**2 * (z2[2:] + z2[1:-1]) / 2)
        friction = 2 * self.mass * self.damping + law.beta * law.force(eta[1:-1])
        lost = ((psi[2:] - psi[:-2]) ** 2 @ drag + friction * (eta[2:] - eta[:-2]) ** 2) / (4 * k)
        parts = {"bore": bore, "reed": reed, "contact": (potential[2:] + potential[1:-1]) / 2}
        return Balance(parts, lost, np.zeros(len(lost)))

    def _stepper(self, output: str, energy: bool) -> Stepper:
        mass, drag, springs, bell = self._bore
        k = 1 / self.fs
        left, right = np.append(0, springs), np.append(springs, 0)
        held = np.append(0 * springs, bell / 2)
        ahead, behind = (mass / k**2 + held + sign * drag / (2 * k) for sign in (1, -1))
        update = np.array([left, 2 * mass / k**2 - left - right, right, behind]) / ahead
        update[:, -1] *= self.radiating
        left, centre, right, past = update
        inflow = DENSITY**2 / (2 * k * ahead[0])
        bore = Bore(left, centre, right, past, DENSITY, inflow, end_spring=springs[-1], end_mass=mass[-1])
        A = 1 + self.damping * k + (self.omega * k) ** 2 / 2
        reed = Reed(
            k=k,
            opening=self.opening,
            area=self.area,
            channel=self.channel * math.sqrt(2 / DENSITY),
            compliance=k**2 / (self.mass * A),
            spring=(self.omega * k) ** 2 / A,
            momentum=2 / A,
            K=self.contact.K,
            alpha=self.contact.alpha,
            beta=self.contact.beta,
        )
        return ReedStepper(bore, reed, self._balance if energy else None)

    def _usual_pickup(self) -> object:
        return "mouthpiece"

    def _listener(self, listen: object) -> Listener:
        return listen_to(PLACES.index(require.choice("listen", listen, PLACES)), 2)

    def _events(self, excitation: object, steps: int) -> list[Event]:
        if not isinstance(excitation, Breath):
            require.refuse("excitation", excitation, "a Breath(pressure) from course.models.collisions")
        return [Input(np.ones(1), excitation.samples(self.fs, steps), round(excitation.time * self.fs))]

    def _shown(self, frames: Frames) -> Frames:
        return frames._replace(grid=self)

    def play(
        self,
        pressure: float | Callable[[Array], ArrayLike] | Breath = 2500.0,
        *later: Breath,
        seconds: float = 1.0,
        listen: str = "mouthpiece",
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Blow, and record the pressure in Pa. Lesson B.4.

        The signals are the lay's "force" and "overlap", the reed's "position" z, and the "flow" into the
        bore (m³/s).

        Args:
            pressure: In Pa: a number, reached in 10 ms, a function of an array of times, or a `Breath`.
            later: More `Breath`s, each with its `time`. Their pressures add to the first.
            seconds: The length of the take.
            listen: "mouthpiece", or "outside", which is 1 m from the bell.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        if not isinstance(pressure, Breath):
            pressure = Breath(pressure, duration=count_steps(seconds, self.fs) / self.fs)
        return self._record([pressure, *later], seconds, listen, energy, frames)
