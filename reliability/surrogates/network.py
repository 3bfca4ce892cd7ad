"""An ensemble of multilayer perceptrons, as plain arrays. Training needs torch; using them does not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from blastrel._arrays import Array


@dataclass(frozen=True, eq=False)
class Networks:
    """Each layer is member x (inputs and a bias) x outputs. All but the last are followed by tanh.

    `noise` is the error of their mean on the points that they were trained on.
    """

    layers: tuple[Array, ...]
    noise: float = 0.0

    @property
    def hidden(self) -> tuple[int, ...]:
        return tuple(layer.shape[2] for layer in self.layers[:-1])

    def outputs(self, inputs: Array) -> Array:
        """Member x sample x output."""
        signal = inputs
        for depth, layer in enumerate(self.layers):
            signal = (np.tanh(signal) if depth else signal) @ layer[:, :-1] + layer[:, -1:]
        return signal

    def mean(self, inputs: Array) -> Array:
        return self.outputs(inputs)[:, :, 0].mean(axis=0)

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        outputs = self.outputs(inputs)[:, :, 0]
        return outputs.mean(axis=0), np.sqrt(outputs.var(axis=0) + self.noise**2 + 1e-12)

    def record(self) -> dict[str, Any]:
        return {"layers": [{"weights": layer} for layer in self.layers], "noise": self.noise}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> "Networks":
        return cls(tuple(layer["weights"] for layer in record["layers"]), record["noise"])
