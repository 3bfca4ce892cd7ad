"""The limit state of a `table`: a fit to runs that the user already has, with the fit's error as one more variable."""

from functools import cached_property

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast.site import Position
from blastrel.pipeline.model.exposure import GivenResponse
from blastrel.pipeline.study.component_schema import FIT_ERROR, Table
from blastrel.reliability.surrogates.tabulated import TableFit, fit_table
from blastrel.reliability.variables.joint import Values


def fit_of(component: Table) -> TableFit:
    """Of the logarithm of its response."""
    return fit_table(
        np.array(list(component.columns.values())).T, np.array(component.file.column(component.response))
    )


class TableLimitState(GivenResponse):
    """Outside the table the error grows, and the response is never less than at its edge."""

    component: Table
    takes_the_load = False

    @cached_property
    def fit(self) -> TableFit:
        return fit_of(self.component)

    def other_variables(self) -> list[str]:
        return self.study.used_by(self._placing, self.component)

    def response(self, values: Values, position: Position) -> Array:
        inputs = self._inputs(values, position)
        usable = np.isfinite(inputs).all(axis=1) & (position.tnt > 0) & (position.distance > 0)
        mean, error = self.fit.predict(np.where(usable[:, None], inputs, self.fit.inputs[0]))
        return np.where(usable, np.exp(mean + error * self.component.inputs[FIT_ERROR].of(values)), np.nan)

    def beyond_the_model(self, values: Values, count: int) -> dict[str, Mask]:
        position = self.face.position(values, count)
        physical = position.is_physical & (position.distance > 0)
        return {
            "outside_table": physical & self.fit.outside(self._inputs(values, position)),
            "unphysical": ~physical,
        }

    def _margins(self, values: Values, position: Position) -> Array:
        return np.log(
            getattr(self.component.limit, self.component.response).of(values)
            / self.response(values, position)
        )

    def _inputs(self, values: Values, position: Position) -> Array:
        known = {"tnt": position.tnt, "standoff": position.ahead, "distance": position.distance}
        known |= {name.lower(): given.of(values) for name, given in self.component.inputs.items()}
        return np.column_stack([np.broadcast_to(known[name], position.tnt.shape) for name in self._columns])

    @cached_property
    def _columns(self) -> list[str]:
        return list(self.component.columns)
