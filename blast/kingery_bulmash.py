"""The seven parameters of a blast wave, from the Kingery-Bulmash fits of 1984 or Swisdak's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array
from blastrel.blast import swisdak
from blastrel.blast.atmosphere import SEA_LEVEL, Atmosphere
from blastrel.blast.coefficients import FITS, VALID_RANGE, Segment

Burst: TypeAlias = Literal["surface", "free_air"]
Fits: TypeAlias = Literal["kingery_bulmash", "swisdak"]

# Scaled distance that the fireball reaches, m/kg^(1/3) (Proceedings 2018, 2(8), 471).
FIREBALL = 1.0


@dataclass(frozen=True)
class BlastWave:
    """A blast wave where it arrives. Each parameter is computed when it is first read.

    Pressures are overpressures in Pa, impulses are in Pa s and times in s.
    """

    tnt: Array
    scaled_distance: Array
    burst: Burst
    fits: Fits = "kingery_bulmash"
    atmosphere: Atmosphere = SEA_LEVEL

    @cached_property
    def incident_pressure(self) -> Array:
        return 1e3 * self.atmosphere.pressure_scale * self._fit("incident_pressure")

    @cached_property
    def reflected_pressure(self) -> Array:
        return 1e3 * self.atmosphere.pressure_scale * self._fit("reflected_pressure")

    @cached_property
    def incident_impulse(self) -> Array:
        return self.atmosphere.pressure_scale * self._time_scale * self._fit("incident_impulse")

    @cached_property
    def reflected_impulse(self) -> Array:
        return self.atmosphere.pressure_scale * self._time_scale * self._fit("reflected_impulse")

    @cached_property
    def arrival_time(self) -> Array:
        return 1e-3 * self._time_scale * self._fit("arrival_time")

    @cached_property
    def positive_duration(self) -> Array:
        return 1e-3 * self._time_scale * self._fit("positive_duration")

    @cached_property
    def shock_velocity(self) -> Array:
        return 1e3 * self.atmosphere.speed_scale * self._fit("shock_velocity")

    @cached_property
    def _time_scale(self) -> Array:
        return np.cbrt(self.tnt) * self.atmosphere.time_scale

    @cached_property
    def _log_z(self) -> Array:
        return np.log10(self.scaled_distance * self.atmosphere.distance_scale)

    def _fit(self, quantity: str) -> Array:
        *nearer, last = (swisdak.FITS if self.fits == "swisdak" else FITS[self.burst])[quantity]
        log_y = _polynomial(last, self._log_z)
        for segment in reversed(nearer):
            inside = self.scaled_distance * self.atmosphere.distance_scale <= segment.z_max
            if inside.any():
                log_y = np.where(inside, _polynomial(segment, self._log_z), log_y)
        return np.exp(np.log(10.0) * log_y)


def _polynomial(segment: Segment, log_z: Array) -> Array:
    u = segment.k0 + segment.k1 * log_z
    total = np.full_like(u, segment.c[-1])
    for coefficient in segment.c[-2::-1]:
        total *= u
        total += coefficient
    return total


def valid_range(
    burst: Burst, fits: Fits = "kingery_bulmash", atmosphere: Atmosphere = SEA_LEVEL
) -> tuple[float, float]:
    """The scaled distances, in m/kg^(1/3), between which all seven fits hold."""
    if burst not in VALID_RANGE:
        raise ValueError(f"burst is {burst!r}; use 'surface' or 'free_air'")
    if fits != "kingery_bulmash" and (fits, burst) != ("swisdak", "surface"):
        raise ValueError(f"there are no {fits!r} fits for a {burst} burst; use 'kingery_bulmash'")
    nearest, farthest = swisdak.VALID_RANGE if fits == "swisdak" else VALID_RANGE[burst]
    return nearest / atmosphere.distance_scale, farthest / atmosphere.distance_scale


def scaled_distance(tnt: ArrayLike, distance: ArrayLike) -> Array:
    """Z = R / W^(1/3) in m/kg^(1/3), for a TNT mass in kg and a distance in m."""
    return np.asarray(distance, dtype=float) / np.cbrt(np.asarray(tnt, dtype=float))


def blast_wave(
    tnt: ArrayLike,
    distance: ArrayLike,
    burst: Burst = "surface",
    fits: Fits = "kingery_bulmash",
    atmosphere: Atmosphere = SEA_LEVEL,
) -> BlastWave:
    """The wave at `distance` (m) from the centre of `tnt` (kg).

    Source: Kingery and Bulmash (1984), hemispherical surface burst or spherical free-air burst. Valid for
    Z from 0.178 (surface) or 0.147 (free air) to 40 m/kg^(1/3). The polynomials turn wild outside that
    range, so it raises ValueError there. Inside the fireball (Z < 1) they are indicative only.
    """
    nearest, farthest = valid_range(burst, fits, atmosphere)
    mass, distance = np.broadcast_arrays(np.asarray(tnt, dtype=float), np.asarray(distance, dtype=float))
    if not np.all(mass > 0):
        raise ValueError("the TNT mass must be positive")
    z = scaled_distance(mass, distance)
    rounding = 1e-12
    outside = ~((z >= nearest * (1 - rounding)) & (z <= farthest * (1 + rounding)))
    if outside.any():
        raise ValueError(
            f"Z = {z[outside].flat[0]:.3g} m/kg^(1/3) is outside the Kingery-Bulmash fits, "
            f"which hold from {nearest:.3g} to {farthest:.3g} for a {burst} burst"
        )
    return BlastWave(mass, z, burst, fits, atmosphere)
