"""The model of python_beam.yaml: a simply supported solid beam, by a balance of energy under the impulse."""

from collections.abc import Mapping

SPAN, SIDE, LOADED_WIDTH = 3.0, 0.1, 0.6
MODULUS, DENSITY = 210e9, 7850.0


def response(sample: Mapping[str, float]) -> float:
    """The peak deflection in m. `sample` holds one run's inputs in SI units."""
    mass, stiffness = 2 / 3 * DENSITY * SIDE**2 * SPAN, 76.8 * MODULUS * SIDE**4 / 12 / SPAN**3
    resistance = 8 * sample["fy"] * SIDE**3 / 4 / SPAN
    energy, at_yield = (sample["impulse"] * LOADED_WIDTH * SPAN) ** 2 / (2 * mass), resistance / stiffness
    if energy < resistance * at_yield / 2:
        return (2 * energy / stiffness) ** 0.5
    return energy / resistance + at_yield / 2
