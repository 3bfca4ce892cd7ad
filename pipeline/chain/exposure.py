"""One component under one scenario: from the variables to its load, response and margin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast import BlastWave, FaceLoad, blast_wave, face_load, scaled_distance, valid_range
from blastrel.blast.kingery_bulmash import FIREBALL, Burst
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.reliability.variables.joint import JointDistribution, Values
from blastrel.structures.sdof.peak import peak_under_pulses

# Margins are logarithms of capacity over demand, cut off here. A sample that cannot be analysed gets the least.
WIDEST_MARGIN = 30.0


@dataclass(frozen=True, eq=False)
class Position:
    """The charge as the component sees it."""

    tnt: Array
    distance: Array
    cos_incidence: Array
    scaled_distance: Array


@dataclass(frozen=True, eq=False)
class Oscillator:
    """The component's properties. `loaded_area` includes the pressure factor."""

    loaded_area: Array
    mass: Array
    stiffness: Array
    resistance: Array
    limit: Array


class Exposure:
    """Samples beyond the blast fits are taken on the safe side. One that is too far gets the load at the far
    limit. One that is too near has failed, and so has one in which a positive quantity is not positive."""

    def __init__(self, study: Study, scenario: Scenario, name: str) -> None:
        self._study, self._scenario, self._component = study, scenario, study.components[name]
        self.burst = scenario.burst
        self._centre = self._component.at or (Expression.number(0), Expression.number(0))
        self._depth = 0.0  # towards the charge, from the plane z = 0
        if self._component.member is not None and (structure := study.structure):
            ends = [structure.coordinates(node) for node in structure.members[self._component.member].nodes]
            x, y, self._depth = (*np.mean(ends, axis=0).tolist(), 0.0)[:3]
            self._centre = self._component.at or (Expression.number(x), Expression.number(y))

    def joint(self) -> JointDistribution:
        return self._study.joint(self._study.blast, self._scenario, self._component)

    def charge_variables(self) -> list[str]:
        return self._study.used_by(self._scenario.tnt, self._study.blast.tnt_factor)

    def other_variables(self) -> list[str]:
        scenario = self._scenario
        return self._study.used_by(
            scenario.standoff, scenario.at, self._study.blast.pressure_factor, self._component
        )

    def charge(self, values: Values, count: int) -> Array:
        return self._scenario.tnt(values, count) * self._study.blast.tnt_factor(values, count)

    def position(self, values: Values, count: int, tnt: Array | None = None) -> Position:
        """`tnt` replaces the scenario's charge."""
        tnt = self.charge(values, count) if tnt is None else tnt
        standoff = self._scenario.standoff(values, count) - self._depth
        dx, dy = (
            a(values, count) - b(values, count) for a, b in zip(self._scenario.at, self._centre, strict=True)
        )
        with np.errstate(all="ignore"):
            distance = np.where(standoff > 0, np.sqrt(standoff**2 + dx**2 + dy**2), 0.0 * standoff)
            return Position(
                tnt, distance, np.minimum(standoff / distance, 1.0), scaled_distance(tnt, distance)
            )

    def oscillator(self, values: Values, count: int) -> Oscillator:
        component, unlimited = self._component, np.full(count, np.inf)
        area, factor = component.area(values, count), self._study.blast.pressure_factor(values, count)
        stiffness = component.stiffness(values, count)
        resistance = component.resistance(values, count) if component.resistance else unlimited
        limit = component.limit.deflection(values, count) if component.limit.deflection else unlimited
        with np.errstate(all="ignore"):
            if component.limit.ductility:
                limit = np.minimum(limit, component.limit.ductility(values, count) * resistance / stiffness)
            return Oscillator(
                area * np.maximum(factor, 0.0), component.mass(values, count), stiffness, resistance, limit
            )

    def margin(self, values: Values, count: int, tnt: Array | None = None) -> Array:
        """log(limit / peak deflection): zero or less is failure. NaN where an input is undefined."""
        return _margins(self.position(values, count, tnt), self.oscillator(values, count), self.burst)

    def beyond_the_model(self, values: Values, count: int) -> dict[str, Mask]:
        position = self.position(values, count)
        unphysical = _unphysical(position, self.oscillator(values, count))
        z = np.where(unphysical, np.nan, position.scaled_distance)
        nearest, farthest = valid_range(self.burst)
        return {
            "too_near": z < nearest,
            "fireball": (z >= nearest) & (z < FIREBALL),
            "too_far": z > farthest,
            "unphysical": unphysical,
        }


def margins_of(exposures: Sequence[Exposure], values: Values, count: int) -> Array:
    """The margins of several components of one scenario, one a row, from one pass through the chain."""
    if not exposures:
        return np.empty((0, count))
    positions = [vars(exposure.position(values, count)).values() for exposure in exposures]
    oscillators = [vars(exposure.oscillator(values, count)).values() for exposure in exposures]
    position = Position(*map(np.concatenate, zip(*positions, strict=True)))
    oscillator = Oscillator(*map(np.concatenate, zip(*oscillators, strict=True)))
    return _margins(position, oscillator, exposures[0].burst).reshape(len(exposures), count)


def wave_at(position: Position, burst: Burst) -> BlastWave:
    distance = np.minimum(position.distance, valid_range(burst)[1] * np.cbrt(position.tnt))
    return blast_wave(position.tnt, distance, burst)


def _margins(position: Position, oscillator: Oscillator, burst: Burst) -> Array:
    usable = ~_unphysical(position, oscillator) & (position.scaled_distance >= valid_range(burst)[0])
    margins = np.full(len(usable), -WIDEST_MARGIN)
    if not usable.all():
        inputs = (
            position.tnt,
            position.distance,
            oscillator.loaded_area,
            oscillator.mass,
            oscillator.stiffness,
        )
        margins[np.isnan([*inputs, oscillator.resistance]).any(axis=0)] = np.nan
        position = Position(*(column[usable] for column in vars(position).values()))
        oscillator = Oscillator(*(column[usable] for column in vars(oscillator).values()))
    peak = _peak_response(face_load(wave_at(position, burst), position.cos_incidence), oscillator)
    with np.errstate(divide="ignore", over="ignore"):
        margins[usable] = np.clip(np.log(oscillator.limit / peak), -WIDEST_MARGIN, WIDEST_MARGIN)
    return margins


def _peak_response(load: FaceLoad, oscillator: Oscillator) -> Array:
    pulses = [load.reflected, load.incident] if load.incident.peak.any() else [load.reflected]
    forces = [(oscillator.loaded_area * pulse.peak, pulse.duration, pulse.decay) for pulse in pulses]
    return peak_under_pulses(oscillator.mass, oscillator.stiffness, oscillator.resistance, forces)


def _unphysical(position: Position, oscillator: Oscillator) -> Mask:
    sound = (oscillator.resistance > 1e-30) & (oscillator.limit > 0) & np.isfinite(position.distance)
    for column in (position.tnt, oscillator.loaded_area, oscillator.mass, oscillator.stiffness):
        sound &= (column > 1e-30) & (column < 1e30)
    return ~sound
