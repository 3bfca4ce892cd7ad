"""Steel sections that are symmetric about the axis of bending. Dimensions are in m, and may be arrays."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array
from blastrel.structures.members.materials import Flexure, Increase, Material

_FILLET_AREA = 1 - math.pi / 4  # of the radius squared
_FILLET_DEPTH = 2 * 0.2234  # of the radius: the rectangle with the fillet's area and centroid
_TUBE_BANDS = 24
_SHEAR_YIELD = 0.55  # of the dynamic yield stress (UFC 3-340-02, 5-13)


class Band(NamedTuple):
    """Material of one `width`, from `inner` to `outer` on each side of the axis."""

    inner: Array
    outer: Array
    width: Array


@dataclass(frozen=True, eq=False)
class SteelSection:
    """`bands` run outwards. A section that is known by its properties alone has none."""

    area: Array
    inertia: Array
    plastic_modulus: Array
    shear_area: Array
    torsion_constant: Array | None = None
    bands: tuple[Band, ...] = ()

    @classmethod
    def of_bands(
        cls, edges: list[Array], widths: list[Array], shear_area: Array, torsion: Array
    ) -> "SteelSection":
        bands = tuple(
            Band(*pair, width)
            for pair, width in zip(itertools.pairwise([0 * edges[0], *edges]), widths, strict=True)
        )
        area, modulus, inertia = (
            np.asarray(
                sum(2 * width * (outer**power - inner**power) / power for inner, outer, width in bands)
            )
            for power in (1, 2, 3)
        )
        return cls(area, inertia, modulus, shear_area, torsion, bands)

    def flexure(self, material: Material, increase: Increase, axial_force: Array) -> Flexure:
        """The plastic moment is that of the stress blocks that are left by the axial force."""
        stress = material.yield_stress * increase.steel
        taken = np.abs(axial_force) / stress
        modulus, left, first_yield = (
            self.plastic_modulus * np.maximum(1 - taken / self.area, 0.0),
            taken,
            np.ones(()),
        )
        if self.bands:
            elastic, modulus = (
                modulus / self.plastic_modulus * self.inertia / self.bands[-1].outer,
                np.zeros(()),
            )
            for inner, outer, width in self.bands:
                used = np.minimum(left / (2 * width), outer - inner)
                modulus, left = modulus + width * (outer**2 - (inner + used) ** 2), left - 2 * width * used
            first_yield = np.minimum(elastic / np.maximum(modulus, 1e-30), 1.0)
        stiffness, moment = material.modulus * self.inertia, modulus * stress
        shear = _SHEAR_YIELD * stress * self.shear_area
        mass, squash = material.density * self.area, material.yield_stress * self.area
        return Flexure(
            (stiffness, stiffness), (moment, moment), first_yield, mass, shear, shear, np.zeros(()), squash
        )


def i_section(
    depth: Array, width: Array, web: Array, flange: Array, radius: Array, weak: bool
) -> SteelSection:
    clear, reach = depth - 2 * flange, _FILLET_DEPTH * radius
    fillets = 2 * _FILLET_AREA / _FILLET_DEPTH * radius
    torsion = (2 * width * flange**3 + clear * web**3) / 3  # thin walls, which leaves out the fillets
    if weak:
        edges, widths = [web / 2, web / 2 + reach, width / 2], [depth, 2 * flange + fillets, 2 * flange]
        return SteelSection.of_bands(edges, widths, 2 * width * flange / 1.2, torsion)
    edges, widths = [clear / 2 - reach, clear / 2, depth / 2], [web, web + fillets, width]
    return SteelSection.of_bands(edges, widths, (depth - flange) * web, torsion)


def box_section(depth: Array, width: Array, thickness: Array, radius: Array) -> SteelSection:
    """`radius` is that of the outer corners."""
    corners = 2 * _FILLET_AREA * (radius**2 - np.maximum(radius - thickness, 0.0) ** 2) / thickness
    across, down = width - thickness, depth - thickness
    torsion = 2 * thickness * (across * down) ** 2 / (across + down)
    return SteelSection.of_bands(
        [depth / 2 - thickness, depth / 2], [2 * thickness, width - corners], 2 * down * thickness, torsion
    )


def tube_section(diameter: Array, thickness: Array) -> SteelSection:
    outer, inner = diameter / 2, diameter / 2 - thickness

    def area_up_to(height: Array) -> Array:
        angles = [np.arcsin(np.minimum(height / radius, 1.0)) for radius in (outer, inner)]
        return outer**2 * (angles[0] + np.sin(2 * angles[0]) / 2) - inner**2 * (
            angles[1] + np.sin(2 * angles[1]) / 2
        )

    edges = [outer * math.sin(math.pi / 2 * band / _TUBE_BANDS) for band in range(_TUBE_BANDS + 1)]
    widths = [(area_up_to(top) - area_up_to(foot)) / (top - foot) for foot, top in itertools.pairwise(edges)]
    return SteelSection.of_bands(
        edges[1:], widths, 2 * (outer**2 - inner**2), math.pi / 2 * (outer**4 - inner**4)
    )


def solid_section(depth: Array, width: Array) -> SteelSection:
    return SteelSection.of_bands([depth / 2], [width], depth * width / 1.5, rectangle_torsion(depth, width))


def rectangle_torsion(depth: Array, width: Array) -> Array:
    """Saint-Venant's constant, by the usual two-term fit, which is within 0.5 % at any proportions."""
    short, long = np.minimum(depth, width), np.maximum(depth, width)
    return long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))
