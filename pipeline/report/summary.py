"""Gathers the stages' results into the content of summary.json."""

import math
from typing import Any

import numpy as np

from blastrel.pipeline.records import from_record, to_record
from blastrel.pipeline.report import verdict
from blastrel.pipeline.report.concerns import concerns
from blastrel.pipeline.store import Record
from blastrel.pipeline.study.schema import FORMAT, YEAR, Scenario, Study
from blastrel.reliability.result import Estimate


def summarise(study: Study, results: Record, warnings: list[str]) -> Record:
    """`results` holds the jobs' records, nested as in results.h5."""
    consequence_class = study.code.consequence_class
    target = verdict.target_probability(consequence_class)
    summary: Record = {"format": FORMAT, "title": study.title}
    if study.limit_states:
        summary["limit_states"] = {
            name: stages["samples"]["failure"] for name, stages in results["limit_states"].items()
        }
    if study.structure:
        unzipped = results["structure"]["system"]
        summary["system"] = {key: unzipped[key] for key in ("elements", "levels", "modes", "tree")}
        summary["system"]["collapse"] = results["structure"]["samples"]["failure"]
    if study.robustness:
        summary["robustness"] = results["structure"]["robustness"]
    scenarios = {
        scenario.name: _scenario(study, scenario, results["scenarios"][scenario.name], target)
        for scenario in study.scenarios
    }
    rated = [(s.annual_rate, scenarios[s.name]["failure"]) for s in study.scenarios if s.annual_rate]
    totals = _headline_and_direct(rated) if rated else []
    if scenarios:
        summary["scenarios"] = scenarios
        summary["target"] = {
            "consequence_class": consequence_class,
            "beta": verdict.TARGETS[consequence_class][0],
            "pf": target,
        }
    if rated:
        years = study.code.design_life.constant / YEAR
        summary["annual"] = to_record(totals[0])
        summary["design_life"] = to_record(_headline_and_direct([(years * n, one) for n, one in rated])[0])
    summary["verdict"] = verdict.judge_all(
        totals, [scenario["verdict"] for scenario in scenarios.values()], target
    )
    summary["warnings"] = warnings + concerns(summary)
    return _strict(summary)


def _headline_and_direct(events: list[tuple[float, Record]]) -> list[Estimate]:
    """No approximation decides a verdict alone: direct simulation must agree with it."""
    return [
        verdict.over_time([(count, from_record(failure)) for count, failure in events]),
        verdict.over_time([(count, from_record(failure["methods"]["auto"])) for count, failure in events]),
    ]


def _scenario(study: Study, scenario: Scenario, stages: dict[str, Record], target: float) -> Record:
    samples = stages["samples"]
    record = {
        "components": {
            name: {
                "load": stages["load"][name]["parameters"],
                "response": stages["response"][name]["parameters"],
                **samples["components"][name],
                "failure_sampling": stages["resistance"][name]["estimate"],
            }
            for name in study.components
        },
        "failure": samples["failure"],
        "out_of_range": samples["out_of_range"],
        "surrogate": stages["surrogate"]["estimate"],
    }
    if "system" in stages:
        record["damage_states"] = stages["system"]["damage_states"]
        record["failure_by_damage_states"] = stages["system"]["failure"]
    given_event = (samples["failure"], samples["failure"]["methods"]["auto"])
    record["tolerable_rate"] = min(verdict.tolerable_rate(from_record(one), target) for one in given_event)
    if scenario.annual_rate is None:
        converged = all(one["status"] != "not_converged" for one in given_event)
        return record | {"verdict": "conditional" if converged else "inconclusive"}
    yearly = _headline_and_direct([(scenario.annual_rate, samples["failure"])])
    verdicts = {verdict.judge(estimate, target) for estimate in yearly}
    return record | {
        "annual_rate": scenario.annual_rate,
        "annual": to_record(yearly[0]),
        "verdict": verdicts.pop() if len(verdicts) == 1 else "inconclusive",
    }


def _strict(value: Any) -> Any:
    """Plain JSON values, with null for whatever is not finite."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
