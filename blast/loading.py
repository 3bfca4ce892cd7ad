"""The pulses on the patches of a face, for many samples, with every option of the load."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from blastrel._arrays import Array
from blastrel.blast import negative_phase
from blastrel.blast.atmosphere import SEA_LEVEL, Atmosphere
from blastrel.blast.clearing import cleared_pulses
from blastrel.blast.friedlander import Friedlander
from blastrel.blast.history import DECAY, DURATION, PEAK, START, Pulses
from blastrel.blast.incidence import incidence_weights, weighted_for_incidence
from blastrel.blast.kingery_bulmash import BlastWave, Burst, Fits, valid_range

# The peak, the duration and the decay of a Friedlander pulse.
Pulse: TypeAlias = tuple[Array, Array, Array]

# The columns of the table of one kilogram. Each pulse has three, in the order of `Pulse`.
_REFLECTED = slice(0, 3)
_INCIDENT = slice(3, 6)
_ARRIVAL = 6
_COLUMN_COUNT = 7
_PULSE_COLUMN_IS_TIME = (False, True, False)
_COLUMN_IS_TIME = np.array([*_PULSE_COLUMN_IS_TIME, *_PULSE_COLUMN_IS_TIME, True])


class ArrivingWave(NamedTuple):
    """A wave as the table gives it, before it is weighted for its angle."""

    scaled_distance: Array
    reflected: Friedlander
    incident: Friedlander
    arrival_time: Array


@dataclass(frozen=True)
class LoadModel:
    """The choices by which a charge becomes a pressure. Beyond the fits, the load is that at their end.

    Args:
        burst: Whether the charge is on the ground or in free air.
        fits: Whose fits give the wave.
        atmosphere: The ambient air.
        triangle: Whether each pulse is replaced by the triangle of its peak and impulse.
        negative_phase: Whether the suction follows the positive phase, in `on_patches`.
    """

    burst: Burst = "surface"
    fits: Fits = "kingery_bulmash"
    atmosphere: Atmosphere = SEA_LEVEL
    triangle: bool = False
    negative_phase: bool = False

    @property
    def valid_range(self) -> tuple[float, float]:
        """The scaled distances, in m/kg^(1/3), between which the fits hold."""
        return valid_range(self.burst, self.fits, self.atmosphere)

    def at_a_point(self, tnt: Array, distance: Array, cosine: Array) -> tuple[Array, list[Pulse]]:
        """Returns the scaled distance, and the positive phase as pulses that start together.

        Args:
            tnt: The TNT mass in kg.
            distance: The distance from the charge in m.
            cosine: The cosine of the angle of incidence, from 0 to 1.
        """
        if (cosine == 1).all():  # head-on, only the reflected pulse needs to be read
            scaled_distance, (peak, duration, decay) = self._read_table(_REFLECTED.stop, tnt, distance)
            return scaled_distance, [(peak, duration, decay)]
        scaled_distance, columns = self._read_table(_INCIDENT.stop, tnt, distance)
        reflected_weight, incident_weight = incidence_weights(cosine)
        reflected_peak, reflected_duration, reflected_decay = columns[_REFLECTED]
        incident_peak, incident_duration, incident_decay = columns[_INCIDENT]
        return scaled_distance, [
            (reflected_weight * reflected_peak, reflected_duration, reflected_decay),
            (incident_weight * incident_peak, incident_duration, incident_decay),
        ]

    def on_patches(
        self,
        tnt: Array,
        distance: Array,
        cosine: Array,
        weights: Array,
        errors: tuple[Array, Array],
        face: tuple[Array, Array] | None = None,
    ) -> tuple[Array, Pulses]:
        """Returns each sample's least scaled distance, and the weighted sum of the pressures on its patches.

        Args:
            tnt: The TNT mass in kg. This and the next three broadcast to patch x sample.
            distance: Each patch's distance from the charge, in m.
            cosine: The cosine of the angle of incidence on each patch, from 0 to 1.
            weights: Each patch's share of the sum.
            errors: A factor on the peak at constant impulse, and one on the impulse at constant peak.
            face: The height and the width in m of a wall on the ground, around which the reflected pressure clears.
                Without it, nothing clears.
        """
        wave = self.wave(tnt, distance)
        load = weighted_for_incidence(wave.reflected, wave.incident, cosine)
        pulses = (load.reflected, load.incident)
        if face:
            height, width = face
            pulses = cleared_pulses(load, wave.incident, height, width, self.atmosphere)

        peak_factor, impulse_factor = errors
        scale = weights * peak_factor
        stretch = impulse_factor / peak_factor
        patch_count, sample_count = wave.scaled_distance.shape
        positive = np.empty((4, len(pulses), patch_count, sample_count))
        positive[START] = wave.arrival_time
        for index, pulse in enumerate(pulses):
            positive[PEAK, index] = pulse.peak * scale
            positive[DURATION, index] = pulse.duration * stretch
            positive[DECAY, index] = pulse.decay

        if self.negative_phase:
            negative = self.suctions(wave, tnt, cosine, weights, stretch)
        else:
            negative = np.empty((3, 0, sample_count))
        return wave.scaled_distance.min(axis=0), Pulses(positive.reshape(4, -1, sample_count), negative)

    def suctions(
        self, wave: ArrivingWave, tnt: Array, cosine: Array, weights: Array, stretch: Array
    ) -> Array:
        """Returns `Pulses.negative`. Each patch's suction starts when its stretched positive phase ends."""
        air = self.atmosphere
        sea_level_distance = np.clip(wave.scaled_distance, *self.valid_range) * air.distance_scale
        suction = negative_phase.suction(sea_level_distance, self.burst)
        reflected_weight, incident_weight = incidence_weights(cosine)
        peak = reflected_weight * suction.reflected_peak + incident_weight * suction.incident_peak
        suctions = np.empty((3, *wave.scaled_distance.shape))
        suctions[START] = wave.arrival_time + wave.reflected.duration * stretch
        suctions[PEAK] = weights * air.pressure_scale * peak
        suctions[DURATION] = suction.scaled_duration * np.cbrt(tnt) * air.time_scale
        return suctions

    def wave(self, tnt: Array, distance: Array) -> ArrivingWave:
        """Returns the wave of TNT masses in kg at distances in m, which broadcast together."""
        scaled_distance, columns = self._read_table(_COLUMN_COUNT, tnt, distance)
        return ArrivingWave(
            scaled_distance,
            reflected=Friedlander(*columns[_REFLECTED]),
            incident=Friedlander(*columns[_INCIDENT]),
            arrival_time=columns[_ARRIVAL],
        )

    def _read_table(self, column_count: int, tnt: Array, distance: Array) -> tuple[Array, Array]:
        """Returns the scaled distance, and so many of the table's first columns there, scaled to the charge."""
        from blastrel.blast.kernel import look_up  # numba is slow to import

        shape = np.broadcast(tnt, distance).shape
        pairs = np.empty((2, *shape))
        pairs[0] = tnt
        pairs[1] = distance
        tnt, distance = pairs.reshape(2, -1)
        # Single precision is faster, and the kernel restores the lost digits.
        inverse_roots = np.exp(np.log(tnt.astype(np.float32)) * np.float32(-1 / 3)).astype(float)
        table = _table_of_one_kilogram(self, column_count)
        out = np.empty((1 + column_count, len(tnt)))
        look_up(table, _COLUMN_IS_TIME, np.array(self.valid_range), tnt, distance, inverse_roots, out)
        return out[0].reshape(shape), out[1:].reshape(column_count, *shape)


def _as_tuple(pulse: Friedlander) -> Pulse:
    return pulse.peak, pulse.duration, pulse.decay


@lru_cache(maxsize=16)
def _table_of_one_kilogram(model: LoadModel, column_count: int) -> Array:
    """Reading between the rows of this table errs by about 1e-6, and bridges the steps in the fits."""
    from blastrel.blast.kernel import table_rows

    scaled_distance = table_rows(*model.valid_range)
    tnt = np.ones_like(scaled_distance)
    wave = BlastWave(tnt, scaled_distance, model.burst, model.fits, model.atmosphere)
    # A pulse that is too short for its impulse is lengthened into a triangle.
    duration = 0.0 if model.triangle else wave.positive_duration
    reflected = Friedlander.with_impulse(wave.reflected_pressure, duration, wave.reflected_impulse)
    incident = Friedlander.with_impulse(wave.incident_pressure, duration, wave.incident_impulse)
    columns = np.empty((_COLUMN_COUNT, len(scaled_distance)))
    columns[_REFLECTED] = _as_tuple(reflected)
    columns[_INCIDENT] = _as_tuple(incident)
    columns[_ARRIVAL] = wave.arrival_time
    return np.ascontiguousarray(columns[:column_count].T)
