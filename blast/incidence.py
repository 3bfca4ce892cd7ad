"""The load on a face that the wave meets at an angle."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array
from blastrel.blast.friedlander import Friedlander
from blastrel.blast.kingery_bulmash import BlastWave


@dataclass(frozen=True)
class FaceLoad:
    """The pressure on a face: the sum of two pulses, each already weighted for the angle."""

    reflected: Friedlander
    incident: Friedlander

    @property
    def peak(self) -> Array:
        return self.reflected.peak + self.incident.peak

    @property
    def impulse(self) -> Array:
        return self.reflected.impulse + self.incident.impulse

    def pressure(self, time: ArrayLike) -> Array:
        """Pressure in Pa at `time` (s) after arrival."""
        return self.reflected.pressure(time) + self.incident.pressure(time)


def incidence_weights(cosine: Array) -> tuple[Array, Array]:
    """The shares of the reflected and of the incident wave, in the rule of `face_load`."""
    return cosine**2, (1 - cosine) * (1 + 2 * cosine)


def face_load(wave: BlastWave, cos_incidence: ArrayLike = 1.0) -> FaceLoad:
    """p(t) = p_r(t) cos^2(a) + p_i(t) (1 + cos(a) - 2 cos^2(a)), with a measured from the face's normal.

    Source: the CONWEP rule. It holds from 0 to 90 degrees; a face turned further away gets the incident
    wave. It has no Mach reflection, and can be low by half for weak waves at about 60 degrees.
    """
    cosine = np.asarray(cos_incidence, dtype=float)
    if not np.all(np.abs(cosine) <= 1 + 1e-12):
        raise ValueError("cos_incidence is a cosine: it must lie between -1 and 1")
    of_reflected, of_incident = incidence_weights(np.clip(cosine, 0.0, 1.0))

    def weighted(weight: Array, peak: Array, impulse: Array) -> Friedlander:
        pulse = Friedlander.with_impulse(peak, wave.positive_duration, impulse)
        return Friedlander(weight * pulse.peak, pulse.duration, pulse.decay)

    return FaceLoad(
        reflected=weighted(of_reflected, wave.reflected_pressure, wave.reflected_impulse),
        incident=weighted(of_incident, wave.incident_pressure, wave.incident_impulse),
    )
