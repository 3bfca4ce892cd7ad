"""Exposed members that survive a blast bent, and must then take the load of those that are lost."""

from functools import cached_property

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.model.exposure import ComponentLimitState, select
from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.study.geometry import exposed_run
from blastrel.reliability.variables.joint import Values
from blastrel.structures.components.beam import Beam
from blastrel.structures.frame.bowed_strut import BowedStrut, bowed_strut
from blastrel.structures.frame.damage_state import DamageState
from blastrel.structures.values import sample_count

# No survivor's set is taken to be more than this many times its limit at the means.
_BEYOND_ITS_LIMIT = 2.0
# Of the margin, for each share of its yield deflection that it has stayed short of: it is then the frame's to judge.
_WHILE_ELASTIC = 5.0


def survivor_of(exposure: ComponentLimitState) -> "Survivor | None":
    """None unless it is a beam component of a member that nonlinear analysis can take."""
    study = exposure.study
    name = exposure.component.member
    if name is None or study.structure is None or not isinstance(exposure.mechanics, Beam):
        return None
    is_solid = (
        study.structure.members[name].is_all_in_its_section and not study.structure.members[name].compression
    )
    return Survivor(exposure, exposure.mechanics) if is_solid else None


class Survivor:
    """Its permanent set is its oscillator's peak deflection, less that at yield."""

    def __init__(self, exposure: ComponentLimitState, beam: Beam) -> None:
        self._exposure = exposure
        self._beam = beam
        self._run = exposed_run(exposure.study, exposure.component)
        self._states = damage_states_of(exposure.study)

    @cached_property
    def strut(self) -> BowedStrut:
        name = self._exposure.component.member
        assert name
        beam = self._beam
        return bowed_strut(
            self._states.model, name, self._run.length, beam.supports, beam.is_about_the_weak_axis
        )

    def margin(self, state: DamageState, values: Values) -> Array:
        """The logarithm of its residual capacity over its compression in this state; infinite if it cannot fail."""
        count = sample_count(values)
        margins = np.full(count, np.inf)
        if not state.lost.isdisjoint(self._run.members):
            return margins
        with np.errstate(all="ignore"):
            force = np.broadcast_to(self._compression(state, values), count)
            rows = np.flatnonzero(force > self.strut.capacity(values, self._greatest_set))
            if not len(rows):
                return margins
            values = select(values, rows)
            face = self._exposure.face
            _, history, scale = face.pressure(values, face.position(values, len(rows)))
            sdof, moved = self._beam.motion(values, history, scale)
            beyond_yield = np.maximum(moved.peak, moved.rebound) - sdof.oscillator.yield_deflection
            capacity = self.strut.capacity(values, np.maximum(beyond_yield, 0.0))
            elastic = np.maximum(-beyond_yield, 0.0) / sdof.oscillator.yield_deflection
            margins[rows] = np.nan_to_num(np.log(capacity / force[rows]) + _WHILE_ELASTIC * elastic, nan=-1.0)
        return margins

    @cached_property
    def _greatest_set(self) -> Array:
        with np.errstate(all="ignore"):
            return _BEYOND_ITS_LIMIT * self._beam.equivalent_sdof(self._exposure.study.means()).limit

    def _compression(self, state: DamageState, values: Values) -> Array:
        """Elastic. Where an energy balance follows the sudden loss, what that adds counts twice."""
        force = state.load_path.axial_force(self._run.members).of(values)
        if not state.model.nonlinear.finds_the_sudden_loss:
            return force * state.dynamic_factor(values)
        before = self._states.without().state.load_path.axial_force(self._run.members).of(values)
        return np.maximum(2 * force - before, force)
