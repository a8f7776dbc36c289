"""A round head on a shell, in SI units, as one oscillator for each mode. Lab R.2.

    (σ + σ_air) q'' = -((T + ΔT) β² + D β⁴ + s) q - 2 (σ + σ_air) (σ0 + η ω/2) q' - r q'

The air adds the mass σ_air and the resistance r of `air_load` and, in a closed shell, the spring s. Each
is taken at the mode's own frequency ω. The head stretches as in Berger's plate, which adds the tension

    ΔT = E H / (2 (1 - ν²)) · mean |∇u|².

ΔT enters as in scheme (13.2), so the scheme has an energy, and it is stable at any amplitude. But it is
accurate only while the highest mode, raised by ΔT, stays well below fs/2: hard blows need a low `fmax`.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy import special

from course import parameters as require
from course.engine.steppers.base import Stepper
from course.engine.steppers.explicit import ExplicitStepper, Tension
from course.engine.sweeps.stencil import pack
from course.grids.polar import PolarGrid
from course.models import air_load
from course.models.microphone import DENSITY, SOUND_SPEED
from course.models.modal_disc import HIGHEST, Family, ModalDisc
from course.parameters import Array

FILM_YOUNG, FILM_DENSITY, FILM_NU = (
    3.5e9,
    1380.0,
    0.38,
)  # our figures for polyester: Pa, kg/m³, Poisson's ratio
WAVENUMBERS = 2.405, 300.0  # of the highest mode, times the radius: from one mode to about 22,000


@dataclass(frozen=True)
class Drumhead(ModalDisc):
    """A head of polyester film, with the air round it. u is in metres, and a position is (r, θ/2π). Lab R.2.

    It runs as one oscillator for each mode, with the mass and the loss that the air adds, and with Berger's
    rise in tension.

    Args:
        diameter: In metres.
        tension: At rest, in N/m.
        thickness: In metres.
        shell: "open" at the far end, "closed" like a kettle, or None for a head in a vacuum.
        depth: Of the shell, in metres. For a kettle, its volume over the area of the head.
        sigma0: The loss that is the same for all modes, in 1/s.
        loss_factor: η. It adds ηω/2 to the rate of decay, so each period loses the same share of energy.
        stretches: Whether the tension rises with the deflection.
        fmax: The modes above this frequency are left out, in Hz. At most 0.4 `fs`.
        fs: The sample rate, in Hz.

    Limits:
        - There is one head, and the pickups stand still.
        - The air does not couple the modes, and has no resonances in the shell. The radiation without a wall
          is an estimate for long waves.
        - A `Microphone` weights each mode at its frequency at rest, which is only approximate during the blow
          and the glide.
        - The result of a point mallet depends on `fmax`: the preset `tom` glides by 285 cents at 8 kHz, and
          by 310 at 6 kHz.
        - A blow that would raise the highest mode to fs/2 stays stable, but stretches the head too little.
    """

    diameter: float = 0.3
    tension: float = 2500.0
    _: KW_ONLY
    thickness: float = 0.00025
    shell: str | None = "open"
    depth: float = 0.2
    sigma0: float = 0.0
    loss_factor: float = 0.0
    stretches: bool = True
    fmax: float = 4000.0
    fs: int = 44100

    def __post_init__(self) -> None:
        require.settle_usual(self, "fs")
        require.settle(
            self,
            diameter=require.number("diameter", self.diameter, 0.05, 2),
            tension=require.number("tension", self.tension, 10, 1e5),
            thickness=require.number("thickness", self.thickness, 2e-5, 0.002),
            shell=None if self.shell is None else require.choice("shell", self.shell, ("open", "closed")),
            depth=require.number("depth", self.depth, 0.02, 2),
            sigma0=require.number("sigma0", self.sigma0, 0, 1000),
            loss_factor=require.number("loss_factor", self.loss_factor, 0, 0.5),
            stretches=require.flag("stretches", self.stretches),
            fmax=require.positive("fmax", self.fmax, HIGHEST * self.fs),
        )
        lowest, highest = (self._bare_frequency(j) for j in WAVENUMBERS)
        if not lowest <= self.fmax <= highest:
            require.refuse("fmax", self.fmax, f"from {lowest:.4g} to {highest:.4g} Hz for this head")

    @cached_property
    def grid(self) -> PolarGrid:
        """Only for sampling excitations and pickups, and for pictures: four nodes or more to a wavelength."""
        rings = max(48, math.ceil(self._top))
        return PolarGrid(rings, 4 * rings)

    @property
    def density(self) -> float:
        return FILM_DENSITY * self.thickness

    @property
    def _stretching_stiffness(self) -> float:
        return FILM_YOUNG * self.thickness / (1 - FILM_NU**2)

    @property
    def _bending_stiffness(self) -> float:
        return self._stretching_stiffness * self.thickness**2 / 12

    def _spring(self, wavenumber: Array | float) -> Array | float:
        beta = wavenumber / self.radius
        return self.tension * beta**2 + self._bending_stiffness * beta**4

    def _bare_frequency(self, wavenumber: float) -> float:
        return math.sqrt(self._spring(wavenumber) / self.density) / (2 * math.pi)

    @property
    def _top(self) -> float:
        """The wavenumber, times the radius, at which the bare head reaches `fmax`."""
        inertia = self.density * (2 * math.pi * self.fmax) ** 2
        root = math.sqrt(self.tension**2 + 4 * self._bending_stiffness * inertia)
        return self.radius * math.sqrt(2 * inertia / (self.tension + root))

    @cached_property
    def _zeros(self) -> list[Array]:
        """For each order m, the j of its modes J_m(j r)."""
        top = self._top
        found = (special.jn_zeros(order, int((top - order) / math.pi) + 2) for order in range(int(top)))
        return [zeros[zeros <= top] for zeros in found if zeros[0] <= top]

    @cached_property
    def _families(self) -> list[Family]:
        return [self._family(order, zeros) for order, zeros in enumerate(self._zeros)]

    def _family(self, order: int, zeros: Array) -> Family:
        spring = self._spring(zeros)
        mass: Array = np.full(len(zeros), self.density)
        resistance: Array = np.zeros(len(zeros))
        if self.shell is not None:
            depth, closed = self.depth / self.radius, self.shell == "closed"
            behind = air_load.inner_mass(order, zeros, depth, closed)
            if closed:
                spring += DENSITY * SOUND_SPEED**2 / self.depth * air_load.swept_share(order, zeros)
            for _ in range(4):  # the mass depends a little on the frequency, which depends on the mass
                K = np.sqrt(spring / mass) * self.radius / SOUND_SPEED
                mass = self.density + DENSITY * self.radius * (behind + air_load.outer_mass(order, zeros, K))
            without_wall = 0.5 if closed else air_load.two_sided(K, depth)  # a small source alone gives half
            resistance = DENSITY * SOUND_SPEED * air_load.resistance(order, zeros, K) * without_wall

        omega = np.sqrt(spring / mass)
        decay = self.sigma0 + self.loss_factor * omega / 2 + resistance / (2 * mass)
        norms = math.sqrt(math.pi / 2 if order else math.pi) * special.jv(order + 1, zeros)
        profiles = special.jv(order, np.outer(zeros, self.grid.radii)) / norms[:, None]
        return Family(profiles, mass / self.density, omega, decay)

    @cached_property
    def _laplacian(self) -> Array:
        return -(self._basis.per_mode(self._zeros) ** 2) / self._mass

    @property
    def _berger_factor(self) -> float:
        """The energy of stretching is (factor ‖∇u‖²)²/8, over the unit of mass."""
        area = math.pi * self.radius**2
        return math.sqrt(self._stretching_stiffness / (area * self.units.mass)) if self.stretches else 0.0

    def _force(self, u: Array) -> tuple[Array, float]:
        curvature = self._laplacian * u
        stretch = -float((self._mass * u) @ curvature)
        pull = self._berger_factor**2 * stretch / 2
        return pull * curvature, pull * stretch / 4

    def _stepper(self, output: str, energy: bool) -> Stepper:
        tension = Tension(pack(sp.diags_array(self._laplacian)), self._berger_factor)
        return ExplicitStepper(self._scheme, output, energy, stress=tension, share=0.0)
