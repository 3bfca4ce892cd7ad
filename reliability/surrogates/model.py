"""What every fitted stand-in offers, and the scaling that they share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.surrogates.facets import Facets
from blastrel.reliability.surrogates.network import Networks
from blastrel.reliability.surrogates.process import GaussianProcess


class Regressor(Protocol):
    def mean(self, inputs: Array) -> Array: ...

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation."""

    def record(self) -> dict[str, Any]:
        """Plain arrays, from which `restored` makes it again."""


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A regressor from standardised inputs to asinh(g / `scale`) / `size`.

    Squashing g spends the regressor's capacity near zero, where the sign is decided.
    """

    centre: Array
    spread: Array
    scale: float
    size: float
    regressor: Regressor

    def __call__(self, inputs: Array) -> Array:
        squashed = self.size * self.regressor.mean((inputs - self.centre) / self.spread)
        return self.scale * np.sinh(np.clip(squashed, -50, 50))

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """On the scale of `squashed`, which keeps the sign."""
        return self.regressor.predict((inputs - self.centre) / self.spread)

    def squashed(self, margins: Array) -> Array:
        return np.arcsinh(margins / self.scale) / self.size

    def record(self) -> dict[str, Any]:
        return vars(self) | {"regressor": self.regressor.record()}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> "Surrogate":
        stored = record["regressor"]
        regressor: Regressor = (
            Networks.restored(stored)
            if "layers" in stored
            else (Facets if "planes" in stored else GaussianProcess)(**stored)
        )
        return cls(record["centre"], record["spread"], record["scale"], record["size"], regressor)


def standardising(inputs: Array) -> tuple[Array, Array]:
    spread = inputs.std(axis=0)
    return inputs.mean(axis=0), np.where(spread > 1e-12 * np.abs(inputs).max(axis=0), spread, 1.0)
