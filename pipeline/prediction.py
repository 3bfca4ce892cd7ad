"""`blastrel predict`: a new scenario's probability from the stored charts, with no sampling."""

import json
import math
from pathlib import Path

import h5py
import numpy as np
from scipy import special

from blastrel.pipeline import charts, formatting, publishing, store
from blastrel.pipeline.records import to_record
from blastrel.pipeline.store import Record
from blastrel.pipeline.study import fields, units
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.parser import parse
from blastrel.pipeline.study.schema import FORMAT
from blastrel.reliability.result import Estimate
from blastrel.reliability.variables.variable import suggestion

_REACH = 2.3  # Student's quantile for the eight held-out points


def predict(results: Path, tnt: str, standoff: str, like: str | None) -> Record:
    """Of several placings of the charge, the worst, unless it is to be `like` one scenario's."""
    path = results / publishing.RESULTS if results.is_dir() else results
    stored, sizes = (
        _charts(path),
        {"tnt": _size("--tnt", tnt, units.MASS), "standoff": _size("--standoff", standoff, units.LENGTH)},
    )
    if like is not None:
        names = tuple(name for chart in stored for name in chart["scenarios"])
        if not (stored := [chart for chart in stored if like in chart["scenarios"]]):
            raise StudyError([f"--like: no chart stands for a scenario `{like}`; {suggestion(like, names)}"])
    for (name, size), unit in zip(sizes.items(), ("kg", "m"), strict=True):
        low, high = stored[0]["chart"][name]
        if not low * (1 - 1e-9) <= size <= high * (1 + 1e-9):
            remedy = "it does not extrapolate, so add that scenario to the study"
            raise StudyError(
                [f"--{name}: {size:g} {unit} is outside the network's {low:g} to {high:g} {unit}; {remedy}"]
            )
    answers = [
        {"like": chart["scenarios"][0], **sizes, **_answer(chart["chart"], *sizes.values())}
        for chart in stored
    ]
    return max(answers, key=lambda answer: answer["failure"]["pf"])


def in_words(answer: Record) -> str:
    failure = answer["failure"]
    lines = [
        f"{answer['tnt']:g} kg at {answer['standoff']:g} m, placed like `{answer['like']}`, from the stored network:",
        f"P(failure | event) = {formatting.pf_of(failure)}, beta = {formatting.beta_of(failure)}",
        f"95 % interval of beta: {formatting.beta_interval(failure)}; status: {failure['status']}",
    ]
    if upper := answer.get("upper_bound"):
        lines.append(
            f"At the worst within the probability boxes: {formatting.pf_of(upper)}, beta = {formatting.beta_of(upper)}"
        )
    return "\n".join(
        [
            *lines,
            *(f"Warning: {warning}" for warning in failure.get("warnings", ())),
            "For a verdict, add the scenario to the study.",
        ]
    )


def as_json(answer: Record) -> str:
    return json.dumps(formatting.strict(answer), indent=1, ensure_ascii=False, allow_nan=False)


def _charts(path: Path) -> list[Record]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            version, has_charts = file.attrs["format"], "charts" in file
        if version > FORMAT:
            raise StudyError(
                [f"{path}: it has format {version}, and this version reads up to {FORMAT}; upgrade blastrel"]
            )
        if not has_charts:
            raise StudyError(
                [f"{path}: it holds no network; that needs scenarios with a charge, and no `method: direct`"]
            )
        return list(store.read(path, "charts").values())
    except (OSError, KeyError):
        raise StudyError(
            [f"{path}: not the results of a finished run; give its folder, or its results.h5"]
        ) from None


def _size(flag: str, text: str, dimension: units.Dimension) -> float:
    try:
        return fields.conformed(parse(text, {}), dimension).constant
    except ValueError as error:
        raise StudyError([f"{flag}: {error}"]) from None


def _answer(chart: Record, tnt: float, standoff: float) -> Record:
    names = {"midpoint": "failure", "upper": "upper_bound"}
    return {
        name: to_record(_estimate(*(one.item() for one in charts.predict(chart, which, tnt, standoff))))
        for which, name in names.items()
        if which in chart
    }


def _estimate(beta: float, error: float) -> Estimate:
    if not math.isfinite(beta + error):
        return Estimate(1.0, (0.0, 1.0), 0, "surrogate").doubted(
            "the network could not be trained or checked"
        )
    pf, low, high = special.ndtr(
        -(min(beta, charts.HIGHEST) + _REACH * error * np.array([0, 1, -1]))
    ).tolist()
    result = (
        Estimate(high, (0.0, high), 0, "surrogate", "bound")
        if beta > charts.HIGHEST
        else Estimate(pf, (low, 1.0 if beta < charts.LOWEST else high), 0, "surrogate")
    )
    return (
        result.doubted(f"the network errs by about {error:.2f} in beta here")
        if error > charts.TOLERATED_ERROR
        else result
    )
