"""A response fitted to a few runs that the user already has. Its form is chosen by leave-one-out error."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.surrogates.model import standardising
from blastrel.reliability.surrogates.process import GaussianProcess

_LEAST_FOR_A_PROCESS, _MOST_FOR_A_PROCESS = 20, 600
_SPARE_RUNS = 2  # beyond the number of terms


class Form(NamedTuple):
    log_inputs: bool
    interactions: bool = False
    squares: bool = False
    process: bool = False

    def __str__(self) -> str:
        extras = [name for name in ("interactions", "squares") if getattr(self, name)]
        shape = (
            "a Gaussian process"
            if self.process
            else "a plane" + (" with " + " and ".join(extras) if extras else "")
        )
        return f"{shape}, for the logarithm of the response in {'the logarithms of ' * self.log_inputs}the inputs"


@dataclass(frozen=True, eq=False)
class TableFit:
    """`errors` are those of each run's logarithm when it is left out of the fit."""

    form: Form
    inputs: Array
    errors: Array
    _coefficients: Array
    _inverse: Array
    _process: GaussianProcess | None

    @property
    def relative_error(self) -> float:
        """The root mean square of predicted over true, less one."""
        return float(np.sqrt(np.mean(np.expm1(-self.errors) ** 2)))

    def outside(self, inputs: Array) -> np.ndarray:
        return (self._clipped(inputs) != inputs).any(axis=1)

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        """The logarithm of the response, and its standard error, which grows away from the runs.

        Outside the table a fit may turn back, so the response there is never less than at the table's edge.
        """
        (mean, share), (at_edge, _) = self._at(inputs), self._at(self._clipped(inputs))
        return np.maximum(mean, at_edge), np.sqrt(np.mean(self.errors**2) * np.maximum(share, 1.0))

    def _clipped(self, inputs: Array) -> Array:
        return np.clip(inputs, self.inputs.min(axis=0), self.inputs.max(axis=0))

    def _at(self, inputs: Array) -> tuple[Array, Array]:
        """The mean, and its variance as a share of the leave-one-out variance."""
        scaled = _scaled(self.form, inputs, self.inputs)
        if self._process:
            mean, std = self._process.predict(scaled)
            return mean + self._coefficients[0], std**2 / np.mean(self.errors**2)
        terms = _terms(self.form, scaled)
        leverage = np.einsum("ij,jk,ik->i", terms, self._inverse, terms)
        return terms @ self._coefficients, (1 + leverage) / (1 + terms.shape[1] / len(self.inputs))


def fit_table(inputs: Array, responses: Array) -> TableFit:
    """`inputs` has a run a row, and every column must vary. `responses` must be positive."""
    logarithms = (True, False) if (inputs > 0).all() else (False,)
    forms = [Form(*flags) for flags in itertools.product(logarithms, (False, True), (False, True))]
    if _LEAST_FOR_A_PROCESS <= len(inputs) <= _MOST_FOR_A_PROCESS:
        forms.append(Form(logarithms[0], process=True))
    fits = [fit for form in forms if (fit := _fit(form, inputs, np.log(responses)))]
    if not fits:
        least = inputs.shape[1] + 1 + _SPARE_RUNS
        raise ValueError(
            f"the runs are too few, or lie on one line, to fit and check; give at least {least} that vary each input"
        )
    return min(fits, key=lambda fit: round(float(np.mean(fit.errors**2)), 12))


def _fit(form: Form, inputs: Array, targets: Array) -> TableFit | None:
    scaled = _scaled(form, inputs, inputs)
    if form.process:
        process = GaussianProcess.fitted(scaled, targets - targets.mean())
        return TableFit(
            form, inputs, process.left_out_errors, targets.mean(keepdims=True), np.empty(0), process
        )
    terms = _terms(form, scaled)
    if len(terms) < terms.shape[1] + _SPARE_RUNS or np.linalg.matrix_rank(terms) < terms.shape[1]:
        return None
    inverse = np.asarray(np.linalg.inv(terms.T @ terms), dtype=float)
    coefficients, leverage = inverse @ terms.T @ targets, np.einsum("ij,jk,ik->i", terms, inverse, terms)
    if leverage.max() > 1 - 1e-6:
        return None
    return TableFit(
        form, inputs, (targets - terms @ coefficients) / (1 - leverage), coefficients, inverse, None
    )


def _scaled(form: Form, inputs: Array, table: Array) -> Array:
    inputs, table = (np.log(np.maximum(one, 1e-300)) if form.log_inputs else one for one in (inputs, table))
    centre, spread = standardising(table)
    return (inputs - centre) / spread


def _terms(form: Form, scaled: Array) -> Array:
    pairs = [a * b for a, b in itertools.combinations(scaled.T, 2)] if form.interactions else []
    return np.column_stack([np.ones(len(scaled)), scaled, *pairs, *(scaled.T**2 if form.squares else ())])
