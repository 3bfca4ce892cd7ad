"""Each member's probability of failure, with its status, for the view in three dimensions."""

from collections.abc import Iterable

from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.model.unzippable import StructureMargins
from blastrel.pipeline.results.summary import ScenarioSummary, SystemSummary
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.result import Estimate


def weakest(estimates: Iterable[Estimate]) -> Estimate:
    """The one with the highest pf. One that has not converged comes first, since its pf may be any."""
    return max(estimates, key=lambda estimate: (estimate.status == "not_converged", estimate.pf))


def under_own_loads(study: Study, system: SystemSummary) -> dict[str, Estimate]:
    """Each member's first failure. A member for which none was estimated is absent."""
    if not system.elements:
        return {}
    # The summary's `members` are bare betas, so only its elements tell which are bounds or have not converged.
    margins = StructureMargins(damage_states_of(study).first_order())
    estimates: dict[str, list[Estimate]] = {}
    for element, labels in margins.first_failures().items():
        if place := margins.place(labels[0]):
            member, _ = place
            estimates.setdefault(member, []).append(system.elements[element])
    return {member: weakest(of_elements) for member, of_elements in estimates.items()}


def under_blast(scenario: ScenarioSummary, components: list[str]) -> Estimate:
    """The failure, given the event, of the weakest of one member's components."""
    return weakest(scenario.components[name].failure.headline for name in components)
