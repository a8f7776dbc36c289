"""Seven systems with one contact law, all in SI units. Chapter B.

They follow Bilbao, Torin and Chatziioannou, *Numerical Modeling of Collisions in Musical
Instruments*, whose equation numbers the docstrings use.

Limits:
    - The paper leaves out the reed's bore, channel and onset, the barrier and the pluck, and every value of
      the wire and the snare drum. Ours are plausible, not measured, and no sound has been compared with a
      recording.
"""

from course.engine.contact import Contact, NoConvergence
from course.excitations.gestures import Breath, Pull, Stroke
from course.models.collisions.barrier import BarrierString
from course.models.collisions.bodies import Head, String
from course.models.collisions.reed import ReedInstrument
from course.models.collisions.snare import SnareDrum
from course.models.collisions.struck import BouncingMass, StruckMembrane, StruckString
from course.models.collisions.wire import WireOnMembrane

__all__ = [
    "BarrierString",
    "BouncingMass",
    "Breath",
    "Contact",
    "Head",
    "NoConvergence",
    "Pull",
    "ReedInstrument",
    "SnareDrum",
    "String",
    "Stroke",
    "StruckMembrane",
    "StruckString",
    "WireOnMembrane",
]
