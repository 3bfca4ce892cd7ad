"""Every estimate of a summary as one flat list, for the spreadsheets and for the search for concerns."""

from collections.abc import Iterator
from typing import NamedTuple

from blastrel.pipeline.results.robustness import Robustness
from blastrel.pipeline.results.samples import DIRECT, Failure
from blastrel.pipeline.results.summary import ScenarioSummary, Summary, SystemSummary, Verdict
from blastrel.reliability.result import Estimate

_INTACT = "intact structure"


class Entry(NamedTuple):
    """One estimate, and what it is of.

    Attributes:
        scenario: The scenario's name, or empty if it belongs to none.
        subject: What fails, such as `component wall`; empty for a scenario as a whole.
        quantity: Which probability it is, such as `failure given the event`.
        estimate: The probability.
        direct: The direct simulation that it approximates, if it approximates one.
        decides: Whether it is a direct simulation on which a verdict rests.
        is_independent: Whether it samples the same model as `direct` does, and so may have seen a failure that
            `direct` missed.
        verdict: The verdict, on a yearly probability.
    """

    scenario: str
    subject: str
    quantity: str
    estimate: Estimate
    direct: Estimate | None = None
    decides: bool = False
    is_independent: bool = True
    verdict: Verdict | None = None

    @property
    def place(self) -> str:
        """Which estimate it is, for a message."""
        scenario = f"scenario {self.scenario}" if self.scenario else ""
        return ", ".join(words for words in (scenario, self.subject, self.quantity) if words)


def entries(summary: Summary) -> Iterator[Entry]:
    """The estimates, in the order of summary.csv."""
    for name, limit_state in summary.limit_states.items():
        yield from _by_method("", f"limit state {name}", "failure", limit_state.failure)
    if summary.system:
        yield from _of_system(summary.system)
    if summary.robustness:
        yield from _of_robustness(summary.robustness)
    for name, scenario in summary.scenarios.items():
        yield from _of_scenario(name, scenario)
    yield from _over_time("", "all scenarios", summary)


def _of_system(system: SystemSummary) -> Iterator[Entry]:
    for name, element in system.elements.items():
        yield Entry("", f"element {name}", "first failure", element)
    for name, level in system.levels.items():
        # Beside nonlinear collapse the mechanisms are of another structure, and the report says how they differ.
        direct = system.collapse.direct if name == "mechanism" and not system.factors.nonlinear else None
        yield Entry("", _INTACT, f"level {name}", level, direct)
    yield from _by_method("", _INTACT, "collapse", system.collapse)


def _of_robustness(robustness: Robustness) -> Iterator[Entry]:
    for removal in robustness.removals:
        yield Entry("", f"member {removal.member} removed", "collapse", removal.reserve.failure, decides=True)
    if robustness.redundancy.functionality:
        yield Entry("", _INTACT, "loss of function", robustness.redundancy.functionality.failure)


def _of_scenario(name: str, scenario: ScenarioSummary) -> Iterator[Entry]:
    for component_name, component in scenario.components.items():
        subject = f"component {component_name}"
        yield from _by_method(name, subject, "failure given the event", component.failure, decides=False)
        yield Entry(name, subject, "failure sampling", component.failure_sampling, component.failure.direct)
    for state in scenario.damage_states:
        subject = f"{' + '.join(state.lost) or 'nothing'} lost"
        yield Entry(name, subject, "probability given the event", state.probability_estimate)
        yield Entry(name, subject, "collapse given the damage", state.collapse)
    if scenario.frame and scenario.frame.failure:
        yield Entry(name, "the frame", "failure as it sways", scenario.frame.failure)
    direct = scenario.failure.direct
    yield from _by_method(name, "", "failure given the event", scenario.failure)
    if total := scenario.failure_by_damage_states:
        yield Entry(name, "", "sum over damage states", total, direct, is_independent=False)
    yield Entry(name, "", "surrogate", scenario.surrogate, direct)
    yield from _over_time(name, "", scenario)
    if scenario.advice:
        for remedy_name, remedy in scenario.advice.by_name().items():
            if remedy.value and remedy.failure:
                yield Entry(name, "", f"failure with {remedy_name} {remedy.value:g}", remedy.failure)


def _over_time(scenario: str, subject: str, judged: Summary | ScenarioSummary) -> Iterator[Entry]:
    if judged.annual:
        yield Entry(scenario, subject, "failure in a year", judged.annual, verdict=judged.verdict)
    if judged.design_life:
        yield Entry(scenario, subject, "failure in the design life", judged.design_life)


def _by_method(
    scenario: str, subject: str, quantity: str, failure: Failure, decides: bool = True
) -> Iterator[Entry]:
    for method, estimate in failure.methods.items():
        if method == DIRECT:
            yield Entry(scenario, subject, quantity, estimate, decides=decides)
        else:
            yield Entry(scenario, subject, f"{quantity} by {method}", estimate, failure.direct)
