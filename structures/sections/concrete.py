"""Rectangular sections of reinforced concrete. Dimensions are in m, and may be arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.structures.codes import en1992_1_1
from blastrel.structures.materials.properties import MaterialProperties
from blastrel.structures.materials.strain_rate import DynamicIncreaseFactors
from blastrel.structures.sections.capacity import SectionCapacity
from blastrel.structures.sections.steel import rectangle_torsion

STRESS_BLOCK = 0.85  # of the cylinder strength
_LEVER_ARM = 0.9  # of the effective depth
_LEAST_STIFFNESS = 1e-6  # N m^2


class Layer(NamedTuple):
    """Bars of this total `area`, with their centres at `depth` below the loaded face."""

    area: Array
    depth: Array


@dataclass(frozen=True, eq=False)
class ConcreteSection:
    """A rectangle of concrete with `layers` of bars.

    `links` is their area for each length of the member. With `average_stiffness`, the stiffness is the mean of
    the gross and the cracked one, as UFC 3-340-02 takes it.
    """

    depth: Array
    width: Array
    layers: tuple[Layer, ...]
    links: Array
    average_stiffness: bool = False

    @property
    def area(self) -> Array:
        """The area of the gross section."""
        return self.width * self.depth

    @property
    def bar_area(self) -> Array:
        """The area of all the longitudinal bars."""
        return np.asarray(sum(layer.area for layer in self.layers))

    @property
    def inertia(self) -> Array:
        """The second moment of area of the gross section."""
        return self.width * self.depth**3 / 12

    @property
    def torsion_constant(self) -> Array:
        """Saint-Venant's constant of the gross section."""
        return rectangle_torsion(self.depth, self.width)

    def squash_load(self, material: MaterialProperties) -> Array:
        """The static strength of the concrete and the bars in pure compression, in N."""
        assert material.concrete_strength is not None
        return (
            STRESS_BLOCK * material.concrete_strength * (self.area - self.bar_area)
            + material.yield_stress * self.bar_area
        )

    def capacity(
        self, material: MaterialProperties, increase: DynamicIncreaseFactors, axial_force: Array
    ) -> SectionCapacity:
        """Its strengths and stiffnesses under an `axial_force` (N) at mid-depth, positive in compression."""
        assert material.concrete_strength is not None and material.concrete_modulus is not None
        moments = self._moments(material, increase, axial_force)
        cracked = self._cracked_stiffnesses(moments, material, axial_force)
        # Beyond the squash load there is no moment to take a secant at, and the member does not stand.
        stiffnesses = np.maximum(cracked, _LEAST_STIFFNESS)
        if self.average_stiffness:
            stiffnesses = (stiffnesses + material.concrete_modulus * self.inertia) / 2
        shear, direct_shear, effective_depth = self._shears(material, axial_force)
        return SectionCapacity(
            stiffnesses=(stiffnesses[0], stiffnesses[1]),
            moments=(moments[0], moments[1]),
            first_yield=np.ones(()),
            mass_per_length=material.density * self.area,
            shear=shear,
            direct_shear=direct_shear,
            shear_offset=effective_depth,
            squash=self.squash_load(material),
        )

    @cached_property
    def _bars(self) -> tuple[Array, Array]:
        """Areas, and depths below the compressed face: layer x sense (sagging, hogging) x sample."""
        sizes = [size for layer in self.layers for size in (layer.area, layer.depth)]
        _, *columns = np.broadcast_arrays(np.atleast_1d(self.depth), *sizes)
        areas = np.array(columns[::2])
        depths = np.array(columns[1::2])
        return areas[:, None], np.stack([depths, self.depth - depths], axis=1)

    def _moments(self, material: MaterialProperties, increase: DynamicIncreaseFactors, axial: Array) -> Array:
        """Strain compatibility with the rectangular stress block, 0.85 f'c over beta_1 c, as in UFC 3-340-02."""
        from blastrel.structures.sections.neutral_axis import ultimate_moments  # numba is slow to import

        assert material.concrete_strength is not None
        block_stress = STRESS_BLOCK * material.concrete_strength * increase.concrete
        yield_stress = material.yield_stress * increase.steel
        beta_1 = _block_depth_ratio(material.concrete_strength * material.concrete_factor)
        areas, depths, rows, is_defined = self._by_sample(
            axial, block_stress, beta_1, yield_stress, material.modulus
        )
        return np.where(is_defined, ultimate_moments(areas, depths, rows), np.nan)

    def _cracked_stiffnesses(self, moments: Array, material: MaterialProperties, axial: Array) -> Array:
        """The secant stiffness of the cracked elastic section, under these moments and any compression."""
        from blastrel.structures.sections.neutral_axis import cracked_stiffnesses  # numba is slow to import

        assert material.concrete_modulus is not None
        areas, depths, rows, is_defined = self._by_sample(
            np.maximum(axial, 0.0), material.concrete_modulus, material.modulus, *moments
        )
        stiffnesses = np.where(is_defined, cracked_stiffnesses(areas, depths, rows, rows[-2:]), np.nan)
        return np.minimum(stiffnesses, material.concrete_modulus * self.inertia)

    def _by_sample(self, *columns: Array) -> tuple[Array, Array, Array, Mask]:
        """Its bars, and its depth and width with these, as the kernels take them; and where all are finite."""
        areas, depths = self._bars
        rows = np.array(np.broadcast_arrays(areas[0, 0], self.depth, self.width, *columns)[1:], dtype=float)
        count = rows.shape[1]
        areas = np.array(np.broadcast_to(areas[:, 0], (len(areas), count)), dtype=float, order="C")
        depths = np.array(np.broadcast_to(depths, (len(areas), 2, count)), dtype=float, order="C")
        is_defined = np.isfinite(rows.sum(axis=0) + areas.sum(axis=0) + depths.sum(axis=(0, 1))) & (
            rows[0] != 0
        )
        if not is_defined.all():
            for array in (areas, depths, rows):
                array[..., ~is_defined] = 1.0
        return areas, depths, rows, is_defined

    def _shears(self, material: MaterialProperties, axial: Array) -> tuple[Array, Array, Array]:
        """The resistance to diagonal tension, that of the struts (EN 1992-1-1, 6.5), and the effective depth."""
        assert material.concrete_strength is not None
        factor = material.concrete_factor
        strength = material.concrete_strength * factor
        # The bars in tension either way: the lesser area counts, unless that face has none.
        areas, depths = self._bars
        in_tension = areas * (depths >= self.depth / 2)
        area_by_sense = in_tension.sum(axis=0)
        lesser_area = area_by_sense.min(axis=0)
        tension_area = np.where(lesser_area > 0, lesser_area, area_by_sense.max(axis=0))
        effective_depth = ((in_tension * depths).sum(axis=0) / np.maximum(area_by_sense, 1e-30)).max(axis=0)
        web_area = self.width * effective_depth
        without_links = web_area * en1992_1_1.shear_stress_without_links(
            strength, factor, effective_depth, tension_area / web_area, axial / self.area
        )
        struts = web_area * en1992_1_1.strut_strength(strength, factor)
        ties = effective_depth * self.links * material.yield_stress
        with_links = _LEVER_ARM * en1992_1_1.shear_with_links(ties, struts)
        return np.maximum(without_links, with_links), 0.5 * struts, effective_depth


def _block_depth_ratio(strength: Array) -> Array:
    """beta_1, from f'c in Pa: 0.85 up to 4000 psi, less 0.05 for each further 1000 psi, and at least 0.65."""
    return np.clip(0.85 - 0.05 * (strength - 27.6e6) / 6.9e6, 0.65, 0.85)
