"""Each member's probability of failure, with its status, for the view in three dimensions."""

from collections.abc import Container, Iterable

from blastrel.pipeline.results.summary import ScenarioSummary, SystemSummary
from blastrel.reliability.result import Estimate


def weakest(estimates: Iterable[Estimate]) -> Estimate:
    """The one with the highest pf. One that has not converged comes first, since its pf may be any."""
    return max(estimates, key=lambda estimate: (estimate.status == "not_converged", estimate.pf))


def under_own_loads(system: SystemSummary) -> dict[str, Estimate]:
    """Each member's first failure. A member for which none was estimated is absent.

    The summary's `members` are bare betas, so only its elements tell which are bounds or have not converged.
    """
    estimates: dict[str, list[Estimate]] = {}
    for element, estimate in system.elements.items():
        if member := _member_of(element, system.members):
            estimates.setdefault(member, []).append(estimate)
    return {member: weakest(of_elements) for member, of_elements in estimates.items()}


def _member_of(element: str, members: Container[str]) -> str | None:
    """An element is called `member`, `member torsion` or `member@place`. A deflection limit has no member.

    The model knows each element's member, but a large frame's is slow to build again.
    """
    candidates = [element, element.removesuffix(" torsion")]
    # A member's own name may hold the sign, so the longest comes first.
    candidates += [element[:end] for end in reversed(range(len(element))) if element[end] == "@"]
    return next((name for name in candidates if name in members), None)


def under_blast(scenario: ScenarioSummary, components: list[str]) -> Estimate:
    """The failure, given the event, of the weakest of one member's components."""
    return weakest(scenario.components[name].failure.headline for name in components)
