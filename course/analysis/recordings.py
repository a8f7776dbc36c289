"""Figures measured from seven real notes, as targets for the models. Lab R.1.

Each is a `RecordedNote`: `TOM`, `SNARE`, `SPLASH_CYMBAL`, `TIMPANI`, `TAM_TAM`, `PIANO` and `SITAR`. `ALL`
holds the seven.

The recordings are not part of the course. Of each, the first channel was measured, for at most 12 s.

CC0 is https://creativecommons.org/publicdomain/zero/1.0/
and CC BY 3.0 is https://creativecommons.org/licenses/by/3.0/

Limits:
    - Each target is one recording of one note, in an unknown room.
    - A decay time in an octave below -25 dB may be that of the rumble or the hiss, and `distance` ignores it.
    - The tam-tam and the piano come from compressed files, which have lost their highest octave.
"""

from math import nan
from typing import NamedTuple

from course.analysis.likeness import Profile


class RecordedNote(NamedTuple):
    """What was measured from one recording. A figure that says nothing about the note is left out. Lab R.1.

    Args:
        name: The instrument.
        credit: Who recorded it, where it comes from, and its licence.
        profile: By `likeness.profile`: the target for `likeness.distance`.
        centroid: Its brightness in Hz, by `spectra.centroid`.
        partials: The main low partials in Hz, chosen from those that `partials.partials` finds.
        partial_decay_times: T60 of each, in seconds.
        glide: In cents, by `partials.glide` between 110 and 220 Hz.
        peak_time: When the 2 kHz octave is loudest, in seconds, by `bands.peak_time`.
        peak_density: Peaks per kHz, by `partials.peak_density`.
    """

    name: str
    credit: str
    profile: Profile
    centroid: float
    partials: tuple[float, ...] = ()
    partial_decay_times: tuple[float, ...] = ()
    glide: float = nan
    peak_time: float = nan
    peak_density: float = nan


TOM = RecordedNote(
    name="tom",
    credit="menegass, freesound.org sound 100062, through sonic-pi-net/sonic-pi. CC0",
    profile=Profile(
        levels=(-30.3, -2.7, -4.1, -14.9, -19.0, -19.5, -20.8, -26.4, -36.6),
        decay_times=(0.132, 0.96, 0.759, 0.732, 0.705, 0.573, 0.299, 0.286, 0.291),
    ),
    centroid=270,
    partials=(152.5,),  # start=0.2
    partial_decay_times=(0.69,),
    glide=298,
)

SNARE = RecordedNote(
    name="snare drum",
    credit="menegass, freesound.org sound 100058, through sonic-pi-net/sonic-pi. CC0",
    profile=Profile(
        levels=(-24.9, -7.5, -2.9, -10.8, -13.5, -13.5, -11.8, -12.1, -19.1),
        decay_times=(nan, 0.383, 0.709, 0.496, 0.411, 0.407, 0.367, 0.35, 0.3),
    ),
    centroid=1226,
)

SPLASH_CYMBAL = RecordedNote(
    name="splash cymbal",
    credit="menegass, freesound.org sound 100060, through sonic-pi-net/sonic-pi. CC0",
    profile=Profile(
        levels=(-49.0, -44.7, -30.1, -18.6, -17.9, -12.4, -4.0, -3.8, -10.1),
        decay_times=(3.64, 3.95, 4.11, 5.48, 5.33, 3.82, 3.1, 2.54, 2.26),
    ),
    centroid=6191,
    peak_time=0.11,
    peak_density=66,
)

TIMPANI = RecordedNote(
    name="timpani, D3",
    credit="Versilian Studios LLC (VCSL), through freepats/timpani. CC0",
    profile=Profile(
        levels=(-33.8, -5.4, -4.6, -7.4, -8.3, -15.1, -23.2, -41.7, -62.1),
        decay_times=(0.59, 2.19, 5.35, 3.0, 1.37, 0.892, 0.508, 0.485, 0.35),
    ),
    centroid=423,
    partials=(146.3, 217.1, 284.6, 355.0, 419.1),  # start=0.5
    partial_decay_times=(2.2, 6.1, 6.3, 7.9, 6.7),
)

TAM_TAM = RecordedNote(
    name="tam-tam",
    credit="OLPC Berklee Sound Library, gong_shot1, through Tonejs/audio. CC BY 3.0",
    profile=Profile(
        levels=(-3.8, -4.1, -12.8, -10.1, -14.2, -25.9, -42.5, -59.1, -66.1),
        decay_times=(45.3, 56.1, 13.2, 13.5, 16.8, 14.2, 26.7, 2.06, 0.549),
    ),
    centroid=89,
    partials=(32.1, 53.5, 93.1, 141.3),
    partial_decay_times=(55.0, 50.0, nan, 31.0),
    peak_time=0.53,
)

PIANO = RecordedNote(
    name="piano, C4",
    credit="Alexander Holm, Salamander Grand Piano, through Tonejs/audio. CC BY 3.0",
    profile=Profile(
        levels=(-25.8, -27.0, -13.0, -0.9, -10.9, -13.5, -29.4, -59.1, -77.5),
        decay_times=(2.83, 1.45, 25.0, 2.87, 5.37, 3.03, 5.77, 42.8, nan),
    ),
    centroid=601,
    partials=(261.1, 523.2, 785.8, 1048.5, 1311.7, 1577.5, 1843.3, 2111.1, 2382.5, 2651.9),  # start=0.3
    partial_decay_times=(41.0, 12.0, 11.0, 15.0, 11.0, 23.0, 13.0, 10.0, 9.4, 11.0),
)

SITAR = RecordedNote(
    name="sitar, C3",
    credit="Dr. Narayan Bhagawan Raikar, through sfzinstruments/Discord-SFZ-GM-Bank. CC0",
    profile=Profile(
        levels=(-30.6, -19.2, -15.3, -7.4, -1.3, -14.7, -26.4, -35.9, -49.6),
        decay_times=(nan, 16.2, 10.2, 14.0, 6.34, 8.55, 10.2, 8.48, 32.6),
    ),
    centroid=881,
    partials=(131.1, 262.4, 393.8, 525.1, 656.4, 787.8),  # start=0.3
    partial_decay_times=(7.6, 19.0, 14.0, 6.9, 11.0, 8.3),
)

ALL = (TOM, SNARE, SPLASH_CYMBAL, TIMPANI, TAM_TAM, PIANO, SITAR)
