"""A 26-inch kettledrum tuned to D3, hit near the rim with a hard mallet. The air tunes its modes. Lab R.2.

It is a `Drumhead` on a closed shell, heard by a `Microphone` 3 cm above the rim.

Args:
    seconds: The length of the take.
    diameter: In metres.
    depth: The kettle's volume over the area of the head, in metres.
    thickness: In metres.
    tension: That of the head, in N/m.
    sigma0: The loss that is the same for all modes, in 1/s.
    loss_factor: The loss factor η of the head, with no unit.
    at: Where it is struck, as (r, θ/2π).
    speed: The mallet's speed, in m/s.
    microphone: Its place (x, y, z), in metres from the centre of the surface.
    fmax: The modes above this frequency are left out, in Hz.
    fs: The sample rate, in Hz.

Limits:
    - The sizes, the material, the mallet and the microphone's place are our assumptions, chosen to approach
      one recording. Lab R.2 lists the octaves that are still 6 to 12 dB off.
"""

from course.excitations.beater import Beater
from course.models.drumhead import Drumhead
from course.models.microphone import Microphone
from course.parameters import Point, Position
from course.take import Take

MALLET = Beater(mass=0.03, K=2e14, alpha=3.5)  # thin felt over wood


def render(
    *,
    seconds: float = 6.0,
    diameter: float = 0.66,
    depth: float = 0.35,
    thickness: float = 0.00019,
    tension: float = 3570.0,
    sigma0: float = 0.15,
    loss_factor: float = 0.00085,
    at: Position = (0.88, 0.0),
    speed: float = 6.0,
    microphone: Point = (0.08, 0.33, 0.03),
    fmax: float = 5600.0,
    fs: int = 22050,
) -> Take:
    head = Drumhead(
        diameter,
        tension,
        thickness=thickness,
        shell="closed",
        depth=depth,
        sigma0=sigma0,
        loss_factor=loss_factor,
        fmax=fmax,
        fs=fs,
    )
    return head.play(MALLET.blow(at, speed, head.units), seconds=seconds, listen=Microphone(microphone))
