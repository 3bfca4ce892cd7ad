"""The pulses on the patches of a face, for many samples, with every option of the load."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from blastrel._arrays import Array
from blastrel.blast import negative_phase
from blastrel.blast.atmosphere import SEA_LEVEL, Atmosphere
from blastrel.blast.friedlander import Friedlander
from blastrel.blast.history import Pulses
from blastrel.blast.incidence import incidence_weights
from blastrel.blast.kingery_bulmash import BlastWave, Burst, Fits, valid_range

# Peak, duration and decay.
Pulse: TypeAlias = tuple[Array, Array, Array]


@dataclass(frozen=True)
class LoadModel:
    """`triangle` replaces each pulse by the triangle of its peak and impulse."""

    burst: Burst = "surface"
    fits: Fits = "kingery_bulmash"
    atmosphere: Atmosphere = SEA_LEVEL
    triangle: bool = False
    negative_phase: bool = False

    @property
    def valid_range(self) -> tuple[float, float]:
        return valid_range(self.burst, self.fits, self.atmosphere)

    def at_a_point(self, tnt: Array, distance: Array, cosine: Array) -> tuple[Array, list[Pulse]]:
        """Z, and the positive phase as pulses that start together. Beyond the fits, the load is that at their end."""
        if (cosine == 1).all():
            z, (peak, decay, duration) = self._read(("peak", "decay", "duration"), 2, tnt, distance)
            return z, [(peak, duration, decay)]
        z, reflected, incident, _ = self._waves(tnt, distance)
        return z, _weighted(reflected, incident, cosine)

    def on_patches(
        self,
        tnt: Array,
        distance: Array,
        cosine: Array,
        weights: Array,
        errors: tuple[Array, Array],
        face: tuple[Array, Array] | None = None,
    ) -> tuple[Array, Pulses]:
        """The least Z, and the weighted sum of the patches' pressures. The first four are patch x sample.

        `errors` are factors on the peak, at constant impulse, and on the impulse, at constant peak. `face` is the
        height and width of a wall on the ground, around which the reflected pressure clears.
        """
        z, reflected, incident, arrival = self._waves(tnt, distance)
        pulses = _weighted(reflected, incident, cosine)
        if face:
            pulses = self._cleared(pulses, incident, *face)
        scale, stretch = weights * errors[0], errors[1] / errors[0]
        positive = np.empty((4, len(pulses), *z.shape))
        positive[0] = arrival
        for column, (peak, duration, decay) in enumerate(pulses):
            positive[1, column], positive[2, column], positive[3, column] = (
                peak * scale,
                duration * stretch,
                decay,
            )
        negative = np.empty((3, 0, z.shape[1]))
        if self.negative_phase:
            air, shares = self.atmosphere, incidence_weights(cosine)
            *peaks, duration = negative_phase.suction(
                np.clip(z, *self.valid_range) * air.distance_scale, self.burst
            )
            peak = weights * air.pressure_scale * (shares[0] * peaks[0] + shares[1] * peaks[1])
            start = arrival + reflected[1] * stretch
            negative = np.stack([start, peak, duration * np.cbrt(tnt) * air.time_scale])
        return z.min(axis=0), Pulses(positive.reshape(4, -1, z.shape[1]), negative)

    def _waves(self, tnt: Array, distance: Array) -> tuple[Array, Pulse, Pulse, Array]:
        columns = ("peak", "decay", "side peak", "side decay", "duration", "side duration", "arrival")
        z, (peak, decay, side_peak, side_decay, duration, side_duration, arrival) = self._read(
            columns, 4, tnt, distance
        )
        return z, (peak, duration, decay), (side_peak, side_duration, side_decay), arrival

    def _read(
        self, columns: tuple[str, ...], pressures: int, tnt: Array, distance: Array
    ) -> tuple[Array, Array]:
        from blastrel.blast.kernel import look_up  # numba is slow to import

        shape = np.broadcast(tnt, distance).shape
        pairs = np.empty((2, *shape))
        pairs[0], pairs[1] = tnt, distance
        tnt, distance = pairs.reshape(2, -1)
        roots = np.exp(np.log(tnt.astype(np.float32)) * np.float32(-1 / 3)).astype(float)
        out = np.empty((1 + len(columns), len(tnt)))
        look_up(_table(self, columns), pressures, np.array(self.valid_range), tnt, distance, roots, out)
        return out[0].reshape(shape), out[1:].reshape(len(columns), *shape)

    def _cleared(self, pulses: list[Pulse], incident: Pulse, height: Array, width: Array) -> list[Pulse]:
        """The pressure falls straight to the stagnation pressure in the clearing time, cut so as to add no impulse.

        Source: UFC 3-340-02, 2-15.3.2, quoted second-hand, with a drag coefficient of one. The dynamic pressure and
        the speed of sound behind the reflected shock are those of an ideal gas, and so are rough above 1 MPa.
        """
        ambient, side_on = self.atmosphere.pressure, incident[0]
        peak, uncleared = sum(one[0] for one in pulses), sum(Friedlander(*one).impulse for one in pulses)
        stagnation = np.minimum(side_on + 2.5 * side_on**2 / (7 * ambient + side_on), peak)
        reflected = 2 * side_on * (7 * ambient + 4 * side_on) / (7 * ambient + side_on)
        jumps = np.array([1 + side_on / ambient, (ambient + reflected) / (ambient + side_on)])
        sound = self.atmosphere.sound_speed * np.sqrt((jumps * (6 + jumps) / (1 + 6 * jumps)).prod(axis=0))
        shorter, longer = np.minimum(height, width / 2), np.maximum(height, width / 2)
        clearing_time = 4 * shorter / ((1 + shorter / longer) * sound)
        duration = 2 * np.minimum(Friedlander(*incident).impulse / side_on, uncleared / stagnation)
        # Cutting the time, and not changing to the uncleared pulse, keeps the load continuous in the charge.
        longest = np.maximum(2 * uncleared - stagnation * duration, 0.0) / np.maximum(peak - stagnation, 1e-9)
        clearing_time, straight = np.clip(longest, 1e-6 * duration, clearing_time), np.zeros_like(side_on)
        return [(stagnation, duration, straight), (peak - stagnation, clearing_time, straight)]


def _weighted(reflected: Pulse, incident: Pulse, cosine: Array) -> list[Pulse]:
    pairs = zip(incidence_weights(cosine), (reflected, incident), strict=True)
    return [(share * peak, duration, decay) for share, (peak, duration, decay) in pairs]


@lru_cache(maxsize=16)
def _table(model: LoadModel, columns: tuple[str, ...]) -> Array:
    """The pulses of one kilogram. Reading between its rows errs by about 1e-6, and bridges the steps in the fits."""
    from blastrel.blast.kernel import table_rows

    z = table_rows(*model.valid_range)
    wave = BlastWave(np.ones_like(z), z, model.burst, model.fits, model.atmosphere)
    table = {"arrival": wave.arrival_time}
    for side, peak, impulse in (
        ("", wave.reflected_pressure, wave.reflected_impulse),
        ("side ", wave.incident_pressure, wave.incident_impulse),
    ):
        pulse = Friedlander.with_impulse(peak, 0.0 if model.triangle else wave.positive_duration, impulse)
        table |= {side + name: values for name, values in vars(pulse).items()}
    return np.column_stack([table[name] for name in columns])
