"""The limit state of a component that an external solver analyses, or a surrogate that stands in for that."""

from abc import abstractmethod
from functools import reduce

import numpy as np

from blastrel._arrays import Array, Indices, Mask
from blastrel.blast.face_loading import FacePressure
from blastrel.blast.history import PiecewiseLinearPressure
from blastrel.blast.site import Position
from blastrel.pipeline.model.exposure import WIDEST_MARGIN, GivenResponse, select
from blastrel.pipeline.model.hooks import Hooks
from blastrel.pipeline.study.component_schema import Command, External, Responding
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.reliability.variables.joint import Values
from blastrel.structures.components.beam import Beam
from blastrel.structures.solvers.beam_description import fibre_model
from blastrel.structures.solvers.runs import Sample


class SolverLimitState(GivenResponse):
    """It asks the solver, unless the `hooks` have an emulator for this component."""

    def __init__(self, study: Study, scenario: Scenario, name: str, hooks: Hooks) -> None:
        super().__init__(study, scenario, name)
        self._hooks = hooks
        self._emulator = hooks.emulators.get(name)

    @abstractmethod
    def limit(self, values: Values) -> Array:
        """On the response."""

    @abstractmethod
    def _samples(
        self, values: Values, position: Position, pressure: FacePressure, rows: Indices
    ) -> list[Sample]:
        """What the solver is given, for each of these rows."""

    def response(self, values: Values, position: Position) -> Array:
        """From the solver. NaN where the run failed, or could not be made."""
        assert isinstance(self.component, External)
        pressure = self.face.pressure(values, position)
        pressure = pressure._replace(scale=np.broadcast_to(pressure.scale, pressure.holds.shape))
        rows = np.flatnonzero(pressure.holds & self._is_physical(values))
        responses = np.full(len(pressure.holds), np.nan)
        if not self.face.is_loaded:
            responses[rows] = 0.0
        elif len(rows):
            unit = self.component.result.unit.constant if isinstance(self.component, Command) else 1.0
            solve = self._hooks.runs(self.name, self.component)
            responses[rows] = unit * np.abs(solve(self._samples(values, position, pressure, rows)))
        return responses

    def solver_margin(self, values: Values, position: Position) -> Array:
        """From the solver itself, and never from its emulator."""
        with np.errstate(all="ignore"):
            margins = np.log(self.limit(values) / self.response(values, position))
        return np.clip(margins, -WIDEST_MARGIN, WIDEST_MARGIN)

    def features(self, values: Values, names: list[str], logarithms: Mask) -> Array:
        """The emulator's inputs: these variables, some of them in their logarithms."""
        columns = [
            np.log(np.maximum(values[name], 1e-300)) if in_logarithms else values[name]
            for name, in_logarithms in zip(names, logarithms, strict=True)
        ]
        return np.column_stack(columns)

    def _margins(self, values: Values, position: Position) -> Array:
        emulator = self._emulator
        if not emulator:
            return self.solver_margin(values, position)
        if not emulator.surrogate:  # most of its runs failed
            return np.full(position.tnt.shape, np.nan)
        assert emulator.variables is not None and emulator.logarithms is not None
        margins = emulator.surrogate(self.features(values, emulator.variables, emulator.logarithms))
        beyond = self.beyond_the_model(values, len(margins))
        margins[beyond["unphysical"] | beyond.get("too_near", False)] = np.nan
        return margins


class OwnSolverLimitState(SolverLimitState):
    """Of a `python` or a `command` component, which is given the load and the user's inputs."""

    component: Responding

    def limit(self, values: Values) -> Array:
        return getattr(self.component.limit, self.component.response).of(values)

    def _samples(
        self, values: Values, position: Position, pressure: FacePressure, rows: Indices
    ) -> list[Sample]:
        _, history, scale = pressure
        peak = scale * history.peak
        impulse = scale * history.impulse
        columns = {"peak_pressure": peak, "impulse": impulse, "duration": 2 * impulse / peak}
        if self.scenario.tnt:
            columns |= {"tnt": position.tnt, "standoff": position.ahead, "distance": position.distance}
        columns |= {name: expression.of(values) for name, expression in self.component.inputs.items()}
        columns = {name: np.broadcast_to(column, scale.shape) for name, column in columns.items()}
        samples: list[Sample] = []
        for row in rows:
            points = np.column_stack(history.points(row)) * (1.0, scale[row])
            numbers = {name: column[row].item() for name, column in columns.items()}
            samples.append({**numbers, "pressure_history": points.tolist()})
        return samples


class FibreBeamLimitState(SolverLimitState):
    """Of an `opensees` component. A fibre beam has no shear, so that check stays with the same beam's oscillator."""

    mechanics: Beam

    def limit(self, values: Values) -> Array:
        span = self.mechanics.equivalent_sdof(values).span
        return reduce(np.minimum, self.mechanics.own_limits(values, span).values())

    def fibre_beam(self, values: Values, history: PiecewiseLinearPressure, scale: Array) -> Sample:
        """What OpenSees is given for one sample, under `scale` times this pressure."""
        sdof, _ = self.mechanics.motion(values, history, scale)
        times, pressures = history.points()
        return fibre_model(self.mechanics, values, sdof, times, pressures * scale)

    def _samples(
        self, values: Values, position: Position, pressure: FacePressure, rows: Indices
    ) -> list[Sample]:
        return [
            self.fibre_beam(
                select(values, slice(row, row + 1)), _of_a_sample(pressure.history, row), pressure.scale[row]
            )
            for row in rows.tolist()
        ]

    def _margins(self, values: Values, position: Position) -> Array:
        margins = super()._margins(values, position)
        if not self.mechanics.shear:
            return margins
        _, history, scale = self.face.pressure(values, position)
        return np.minimum(margins, self.mechanics.margin(values, history, scale, only="shear"))


def _of_a_sample(history: PiecewiseLinearPressure, sample: int) -> PiecewiseLinearPressure:
    """A history with one column stands for all samples."""
    return PiecewiseLinearPressure(*(array[:, [min(sample, array.shape[1] - 1)]] for array in history))
