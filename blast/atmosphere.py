"""Sachs's scaling of a blast wave from sea level to another pressure and temperature.

Source: as in the Blast Effects Computer of the DDESB. The burst and the target must be in the same air.
"""

import math
from dataclasses import dataclass

_PRESSURE, _TEMPERATURE = 101_325.0, 288.16


@dataclass(frozen=True)
class Atmosphere:
    """The ambient `pressure` in Pa and `temperature` in K."""

    pressure: float = _PRESSURE
    temperature: float = _TEMPERATURE

    def __post_init__(self) -> None:
        if not (0 < self.pressure < math.inf and 0 < self.temperature < math.inf):
            raise ValueError("the ambient pressure (Pa) and temperature (K) must be positive")

    @classmethod
    def at_altitude(cls, altitude: float) -> "Atmosphere":
        """The International Standard Atmosphere, from 500 m below sea level to 11,000 m above."""
        if not -500 <= altitude <= 11_000:
            raise ValueError(
                f"the altitude is {altitude:g} m; the standard atmosphere holds from -500 to 11000 m"
            )
        ratio = 1 - 0.0065 * altitude / _TEMPERATURE
        return cls(_PRESSURE * ratio**5.2559, _TEMPERATURE * ratio)

    @property
    def pressure_scale(self) -> float:
        return self.pressure / _PRESSURE

    @property
    def distance_scale(self) -> float:
        """The fits are read at this times the scaled distance."""
        return self.pressure_scale ** (1 / 3)

    @property
    def speed_scale(self) -> float:
        return math.sqrt(self.temperature / _TEMPERATURE)

    @property
    def time_scale(self) -> float:
        return 1 / (self.speed_scale * self.distance_scale)

    @property
    def sound_speed(self) -> float:
        return 340.3 * self.speed_scale


SEA_LEVEL = Atmosphere()
