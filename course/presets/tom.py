"""A 10-inch tom with one head, hit hard with a stick and heard close to the rim. Its pitch glides. Lab R.2.

It is a `Drumhead` on an open shell, heard by a `Microphone` 3 cm above the rim.

Args:
    seconds: The length of the take.
    diameter: In metres.
    depth: That of the shell, in metres.
    thickness: In metres.
    tension: That of the head, in N/m.
    sigma0: The loss that is the same for all modes, in 1/s.
    loss_factor: The loss factor η of the head, with no unit.
    at: Where it is struck, as (r, θ/2π).
    speed: The stick's speed, in m/s.
    microphone: Its place (x, y, z), in metres from the centre of the surface.
    fmax: The modes above this frequency are left out, in Hz. 6000 is cheaper, for playing live.
    fs: The sample rate, in Hz.

Limits:
    - The sizes, the material, the stick and the microphone's place are our assumptions, chosen to approach
      one recording. Lab R.2 lists the octaves that are still 6 to 12 dB off.
"""

from course.excitations.beater import Beater
from course.models.drumhead import Drumhead
from course.models.microphone import Microphone
from course.parameters import Point, Position
from course.take import Take

# The mass is the part of the stick that the head feels. The tip stiffens as the film wraps round it.
STICK = Beater(mass=0.013, K=1e11, alpha=3.0)


def render(
    *,
    seconds: float = 1.5,
    diameter: float = 0.254,
    depth: float = 0.2,
    thickness: float = 0.00025,
    tension: float = 1760.0,
    sigma0: float = 4.0,
    loss_factor: float = 0.0006,
    at: Position = (0.25, 0.0),
    speed: float = 10.5,
    microphone: Point = (-0.135, 0.0, 0.03),
    fmax: float = 8000.0,
    fs: int = 44100,
) -> Take:
    head = Drumhead(
        diameter,
        tension,
        thickness=thickness,
        shell="open",
        depth=depth,
        sigma0=sigma0,
        loss_factor=loss_factor,
        fmax=fmax,
        fs=fs,
    )
    return head.play(STICK.blow(at, speed, head.units), seconds=seconds, listen=Microphone(microphone))
