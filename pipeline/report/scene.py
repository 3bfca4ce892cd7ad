"""What the view in three dimensions draws, as plain values for its script.

Points are to the right, upwards and to the front, in m, so the script need not know which axis is up.
Names are only ever values, never keys, since a name such as `__proto__` means something to a script.
"""

import math
from typing import NamedTuple

import matplotlib as mpl
import numpy as np

from blastrel._arrays import Array
from blastrel.blast.sources import unit
from blastrel.pipeline.report import formatting, member_failures
from blastrel.pipeline.report.figures.structure import support_marker
from blastrel.pipeline.results.summary import Summary
from blastrel.pipeline.study import site
from blastrel.pipeline.study.geometry import frame_of, placement
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.reliability.result import Estimate

# The least pf of each band of colour, worst first. One more band holds all that is lower.
_BAND_FLOORS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_DECIMALS = 3  # of a metre


class Band(NamedTuple):
    """One entry of the legend."""

    colour: str
    label: str


class Reading(NamedTuple):
    """A probability as it is drawn: its band of colour, its status, and its figure in words."""

    band: int
    status: str
    text: str


def bands() -> list[Band]:
    """The static figure's colours. Their lightness alone orders them, so readers who are colour-blind can too."""
    labels = [f"≥ {formatting.probability(floor, digits=1)}" for floor in _BAND_FLOORS]
    labels.append(f"< {formatting.probability(_BAND_FLOORS[-1], digits=1)}")
    colours = mpl.colormaps["plasma"](np.linspace(0.85, 0, len(labels)))
    return [Band(mpl.colors.to_hex(colour), label) for colour, label in zip(colours, labels, strict=True)]


def reading_of(estimate: Estimate | None) -> Reading:
    """A bound takes the colour of the worst that it allows, and what has not converged the worst of all."""
    if estimate is None or math.isnan(estimate.pf):
        return Reading(0, "unknown", "no probability was estimated")
    text = f"pf {formatting.pf_of(estimate)}, β {formatting.beta_of(estimate)}"
    if estimate.bounds:
        text += f"; β is {formatting.beta_range(estimate.bounds)} over the probability boxes"
    estimates = [estimate, *(estimate.bounds or ())]
    if any(each.status == "not_converged" for each in estimates):
        return Reading(0, "not_converged", f"not converged, so do not rely on it: {text}")
    highest = max(estimates, key=lambda each: each.pf)
    band = sum(highest.pf < floor for floor in _BAND_FLOORS)
    if estimate.status == "bound":
        return Reading(band, "bound", f"only a bound: {text}")
    return Reading(band, "bound" if estimate.bounds else "ok", text)


def scene_of(study: Study, summary: Summary, shown: list[str]) -> dict[str, object] | None:
    """There is none unless the structure is in space. `shown` names the scenarios to choose from, worst first."""
    structure = study.structure
    if not (structure and summary.system and structure.dimension == 3):
        return None
    frame = frame_of(study)
    node_numbers = {name: number for number, name in enumerate(frame.nodes)}
    components_of = _components_by_member(study)
    exposed = [name for name in structure.members if name in components_of and shown]
    # Most members share their reading with others, so each is written once, and referred to by its number.
    readings: dict[Reading, int] = {}

    def number_of(estimate: Estimate | None) -> int:
        return readings.setdefault(reading_of(estimate), len(readings))

    first_failures = member_failures.under_own_loads(summary.system)
    members = []
    for name, member in structure.members.items():
        ends = [node_numbers[node] for node in member.nodes]
        members.append([name, *ends, number_of(first_failures.get(name))])
    scenario_named = {scenario.name: scenario for scenario in study.scenarios}
    scenarios = []
    for name in shown:
        failures = [
            member_failures.under_blast(summary.scenarios[name], components_of[member]) for member in exposed
        ]
        numbers = [number_of(failure) for failure in failures]
        scenarios.append({"name": name, "readings": numbers} | _source(study, scenario_named[name]))
    member_numbers = {name: number for number, name in enumerate(structure.members)}
    building = site.building_of(study)
    return {
        "nodes": _rounded(np.array([frame.view @ frame.position(name) for name in frame.nodes])),
        "members": members,
        "exposed": [member_numbers[name] for name in exposed],
        "supports": [
            [node_numbers[name], support_marker(support, study.up)]
            for name, support in structure.supports.items()
        ],
        "scenarios": scenarios,
        "readings": list(readings),
        "colours": [band.colour for band in bands()],
        "building": _rounded(building.corners.T) if building else [],
        "axes": _rounded(frame.view.T),
    }


def _components_by_member(study: Study) -> dict[str, list[str]]:
    components: dict[str, list[str]] = {}
    for name, component in study.components.items():
        for member in placement(study, component).members:
            components.setdefault(member, []).append(name)
    return components


def _source(study: Study, scenario: Scenario) -> dict[str, object]:
    """A charge has one point and a road several. A plane wave has a direction, and a pressure history neither."""
    if scenario.direction:
        return {"points": [], "direction": _rounded(unit(site.view_of(study) @ scenario.direction))}
    if scenario.pressure:
        return {"points": []}
    return {"points": _rounded(site.charge_points(study, scenario))}


def _rounded(points: Array) -> object:
    return np.round(points, _DECIMALS).tolist()
