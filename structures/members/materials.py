"""Materials, and how much stronger they are at a blast's strain rate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array


@dataclass(frozen=True, eq=False)
class Material:
    """Static properties in SI units. For reinforced concrete, `yield_stress` and the moduli are the bars'."""

    yield_stress: Array
    modulus: Array
    density: Array
    hardening_modulus: Array
    concrete_strength: Array | None = None
    concrete_modulus: Array | None = None


class Increase(NamedTuple):
    """Dynamic over static strength in bending."""

    steel: Array
    concrete: Array


STATIC = Increase(np.ones(()), np.ones(()))


class Flexure(NamedTuple):
    """What a section offers, in SI units. Sagging puts the loaded face in compression.

    `stiffnesses` and `moments` are each sagging and then hogging. `shear` resists the force that the member's
    resistance sustains at `shear_offset` from a support, and `direct_shear` the brief dynamic reaction.
    `first_yield` is the share of the plastic
    moment at which the section starts to yield, and `squash` its static strength in compression.
    """

    stiffnesses: tuple[Array, Array]
    moments: tuple[Array, Array]
    first_yield: Array
    mass_per_length: Array
    shear: Array
    direct_shear: Array
    shear_offset: Array
    squash: Array


def concrete_modulus(strength: Array) -> Array:
    """57,000 sqrt(f'c) in psi, here in Pa, for normal-weight concrete up to about 55 MPa (UFC 3-340-02, 4A-6)."""
    return 4.733e6 * np.sqrt(np.maximum(strength, 0.0))


def design_increase(material: Material, nominal_yield_stress: float) -> Increase:
    """Source: UFC 3-340-02, tables 4-1 and 5-2, for bending at far range, which are the lower ones.

    Steel is interpolated between A36, A588 and A514 (248, 345 and 655 MPa), and is constant beyond them.
    """
    if material.concrete_strength is not None:
        return Increase(np.array(1.17), np.array(1.19))
    return Increase(
        np.asarray(np.interp(nominal_yield_stress, (248e6, 345e6, 655e6), (1.29, 1.19, 1.09))), np.ones(())
    )


def increase_at(material: Material, rate: Array) -> Increase:
    """At a strain rate in 1/s, which is taken as no more than 10.

    Steel: Cowper and Symonds, with the constants of mild steel (40.4 and 5) up to 275 MPa and those of high-tensile
    steel (3200 and 5) from 460 MPa. Bars: Malvar and Crawford, for 290 to 710 MPa. Concrete: CEB Model Code 1990.
    """
    rate, stress = np.clip(rate, 1e-4, 10.0), material.yield_stress
    if material.concrete_strength is None:
        constant = np.exp(np.interp(stress, (275e6, 460e6), np.log([40.4, 3200.0])))
        return Increase(1 + (rate / constant) ** 0.2, np.ones(()))
    bars = (rate / 1e-4) ** (0.074 - 0.040 * np.clip(stress, 290e6, 710e6) / 414e6)
    return Increase(bars, (rate / 30e-6) ** (1.026 / (5 + 0.9e-6 * material.concrete_strength)))
