"""`blastrel predict`: a new scenario's probability from the stored charts, with no sampling."""

import json
import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import h5py
from scipy import special

from blastrel._arrays import Array
from blastrel.pipeline.model import beta_surface
from blastrel.pipeline.report import formatting
from blastrel.pipeline.results import store
from blastrel.pipeline.results.encoding import from_plain, to_json
from blastrel.pipeline.results.tree import ChartResults
from blastrel.pipeline.study import fields, units
from blastrel.pipeline.study.cautions import named
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.parser import parse
from blastrel.pipeline.study.schema import FORMAT
from blastrel.pipeline.workflow import publishing
from blastrel.reliability.result import Estimate
from blastrel.reliability.variables.variable import suggestion

_METHOD = "surrogate"
_STUDENT_QUANTILE = 2.3  # for 95 %, with the eight held-out points that give a network's error
_ROUNDING = 1e-9  # lets in the end of a range that is typed in other units
_NO_STANDOFF = "a charge with a `position` or a road has no `standoff` to vary"


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The probability of failure given a charge, as `--json` prints it.

    Attributes:
        like: The scenario in which the charge is placed as it is here.
        tnt: The mass in kg.
        standoff: The standoff in m.
        failure: The estimate, at the midpoints of any probability boxes.
        upper_bound: With probability boxes, the worst estimate within them.
        upper_bound_like: The placing that gives it, which need not be that of `like`.
    """

    like: str
    tnt: float
    standoff: float
    failure: Estimate
    upper_bound: Estimate | None = None
    upper_bound_like: str | None = None


class _StoredCharts(NamedTuple):
    placings: list[ChartResults]
    # Scenarios with a charge and no chart: version 0.1.0 charted only the first four placings.
    uncharted: list[str]
    # Those whose charge has a `position` or a road, and so no standoff for a chart to span.
    sited: list[str]


def predict(results: Path, tnt: str, standoff: str, like: str | None) -> Answer:
    """The probability of failure given a new charge.

    Args:
        results: The folder of a finished run, or its results.h5.
        tnt: The mass as the user typed it, such as `150` or `330 lb`.
        standoff: The standoff, likewise.
        like: The scenario in which the charge is placed as wanted. With None, the worst placing is taken.
    """
    path = results / publishing.RESULTS if results.is_dir() else results
    stored = _read(path)
    mass = _in_si("--tnt", tnt, units.MASS)
    distance = _in_si("--standoff", standoff, units.LENGTH)
    placings = stored.placings if like is None else [_placing_like(like, stored)]
    # All placings share one range.
    _check_range("--tnt", mass, placings[0].chart.tnt, "kg")
    _check_range("--standoff", distance, placings[0].chart.standoff, "m")

    at_midpoints = {}
    upper_bounds = {}
    for placing in placings:
        chart = placing.chart
        name = placing.scenarios[0]
        at_midpoints[name] = _estimate(beta_surface.predict(chart, "midpoint", mass, distance))
        if chart.upper:
            upper_bounds[name] = _estimate(beta_surface.predict(chart, "upper", mass, distance))

    worst, failure = _worst(at_midpoints)
    if like is None and stored.uncharted:
        failure = failure.mark_not_converged(
            f"this is not the worst of all placings: these results hold no network for {named(stored.uncharted)}; "
            "run the study again to make them"
        )
    if like is None and stored.sited:
        left_out = f"it leaves out {named(stored.sited)}, since {_NO_STANDOFF}"
        failure = replace(failure, warnings=(*failure.warnings, left_out))
    if publishing.is_unfinished(path.parent):
        stale = "the last run into that folder has not finished, so this answer is from an earlier one"
        failure = replace(failure, warnings=(*failure.warnings, stale))
    answer = Answer(like=worst, tnt=mass, standoff=distance, failure=failure)
    if not upper_bounds:
        return answer
    worst_within_the_boxes, upper_bound = _worst(upper_bounds)
    return replace(answer, upper_bound=upper_bound, upper_bound_like=worst_within_the_boxes)


def in_words(answer: Answer) -> str:
    """The answer as the terminal shows it."""
    failure = answer.failure
    lines = [
        f"{answer.tnt:g} kg at {answer.standoff:g} m, placed like `{answer.like}`, from the stored network:",
        f"P(failure | event) = {formatting.pf_of(failure)}, beta = {formatting.beta_of(failure)}",
        f"95 % interval of beta: {formatting.beta_interval(failure)}; status: {failure.status}",
    ]
    warnings = list(failure.warnings)
    if upper := answer.upper_bound:
        figures = f"{formatting.pf_of(upper)}, beta = {formatting.beta_of(upper)}"
        if answer.upper_bound_like != answer.like:
            figures += f", placed like `{answer.upper_bound_like}`"
        lines.append(f"At the worst within the probability boxes: {figures}")
        warnings += [f"within the probability boxes, {warning}" for warning in upper.warnings]
    lines += [f"Warning: {warning}" for warning in warnings]
    lines.append("For a verdict, add the scenario to the study.")
    return "\n".join(lines)


def as_json(answer: Answer) -> str:
    """The answer as strict JSON, in which an infinite beta is null."""
    return json.dumps(to_json(answer), indent=1, ensure_ascii=False, allow_nan=False)


def _read(path: Path) -> _StoredCharts:
    remedy = "give the folder of a finished run, or its results.h5"
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = file.attrs["format"]
            if version > FORMAT:
                cause = f"it has format {version}, and this version reads up to {FORMAT}"
                raise StudyError([f"{path}: {cause}; upgrade blastrel"])
            if "charts" not in file:
                cause = "it holds no network; that needs a charge with a `standoff`, and no `method: direct`"
                raise StudyError([f"{path}: {cause}"])
            # As plain JSON, since an earlier version's study need not pass this version's checks.
            scenarios = json.loads(file.attrs["inputs"])["scenarios"]
        placings = list(from_plain(dict[str, ChartResults], store.read(path, "charts")).values())
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it cannot be read as HDF5"
        raise StudyError([f"{path}: {cause}; {remedy}"]) from None
    except KeyError:
        raise StudyError([f"{path}: not the results of a finished run; {remedy}"]) from None
    charted = set(_charted(placings))
    charges = [scenario["name"] for scenario in scenarios if scenario.get("standoff")]
    sited = [scenario["name"] for scenario in scenarios if scenario.get("position")]
    return _StoredCharts(placings, [name for name in charges if name not in charted], sited)


def _charted(placings: list[ChartResults]) -> tuple[str, ...]:
    return tuple(name for placing in placings for name in placing.scenarios)


def _in_si(flag: str, text: str, dimension: units.Dimension) -> float:
    try:
        return fields.conformed(parse(text, {}), dimension).constant
    except ValueError as error:
        raise StudyError([f"{flag}: {error}"]) from None


def _placing_like(name: str, stored: _StoredCharts) -> ChartResults:
    for placing in stored.placings:
        if name in placing.scenarios:
            return placing
    if name in stored.sited:
        raise StudyError([f"--like: `{name}` has no network, since {_NO_STANDOFF}; change it and run again"])
    if name in stored.uncharted:
        raise StudyError([f"--like: these results hold no network for `{name}`; run the study again"])
    remedy = suggestion(name, _charted(stored.placings))
    raise StudyError([f"--like: no chart stands for a scenario `{name}`; {remedy}"])


def _check_range(flag: str, value: float, ends: Array, unit: str) -> None:
    low, high = ends
    if not low * (1 - _ROUNDING) <= value <= high * (1 + _ROUNDING):
        cause = f"{value:g} {unit} is outside the network's {low:g} to {high:g} {unit}"
        raise StudyError([f"{flag}: {cause}; it does not extrapolate, so add that scenario to the study"])


def _estimate(prediction: beta_surface.Prediction) -> Estimate:
    """Above the chart's scale of beta it is only a bound, and below it the interval reaches certain failure."""
    beta = prediction.beta.item()
    error = prediction.error.item()
    if not math.isfinite(beta + error):
        unknown = Estimate(1.0, (0.0, 1.0), 0, _METHOD)
        return unknown.mark_not_converged("the network could not be trained or checked")
    reach = _STUDENT_QUANTILE * error
    if beta > beta_surface.HIGHEST:
        bound = _pf(beta_surface.HIGHEST - reach)
        estimate = Estimate(bound, (0.0, bound), 0, _METHOD, "bound")
    else:
        greatest_pf = 1.0 if beta < beta_surface.LOWEST else _pf(beta - reach)
        estimate = Estimate(_pf(beta), (_pf(beta + reach), greatest_pf), 0, _METHOD)
    if error > beta_surface.TOLERATED_ERROR:
        return estimate.mark_not_converged(f"the network errs by about {error:.2f} in beta here")
    return estimate


def _pf(beta: float) -> float:
    return float(special.ndtr(-beta))


def _worst(estimates: dict[str, Estimate]) -> tuple[str, Estimate]:
    """The name of the worst, and its estimate, which is in doubt if an unreliable one could be worse."""
    worst_name = max(estimates, key=lambda name: estimates[name].pf)
    worst = estimates[worst_name]
    rivals = []
    for name, estimate in estimates.items():
        could_be_worse = estimate.interval is not None and estimate.interval[1] > worst.pf
        if name != worst_name and estimate.status == "not_converged" and could_be_worse:
            rivals.append(name)
    if rivals:
        worst = worst.mark_not_converged(
            f"the network for {named(rivals)} errs too much to rule out a worse result there"
        )
    return worst_name, worst
