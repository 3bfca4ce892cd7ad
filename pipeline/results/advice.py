"""The result of the rule `advice`."""

from dataclasses import dataclass, field
from typing import Annotated

from blastrel.pipeline.results.common import StageResult
from blastrel.pipeline.results.layout import Lengths, Mark, Metres
from blastrel.reliability.result import Estimate


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """The least value that meets the target, with the `failure` there. If it is None, none does up to `tried_up_to`.

    A factor on resistance is for the `components` named. For a charge with a `position`, or for a road, a standoff is
    the least distance in plan from the structure. It is `setback` more than at present, and `points` are then the
    position, or the points of the road.
    """

    value: Annotated[float | None, Mark.IN_THE_NAMED_UNIT]
    failure: Estimate | None = None
    outside_table: bool | None = None
    tried_up_to: Annotated[float | None, Mark.IN_THE_NAMED_UNIT] = None
    components: list[str] = field(default_factory=list)
    setback: Metres | None = None
    points: Lengths | None = None
    unit: Annotated[str, Mark.NAMES_THE_UNIT] = "1"


@dataclass(frozen=True, kw_only=True)
class Remedies:
    """The changes of which each, by itself, would make a scenario meet one target."""

    standoff: Remedy | None = None
    resistance_factor: Remedy | None = None

    def by_name(self) -> dict[str, Remedy]:
        """Those that were searched for."""
        remedies = {"standoff": self.standoff, "resistance_factor": self.resistance_factor}
        return {name: remedy for name, remedy in remedies.items() if remedy}


@dataclass(frozen=True, kw_only=True)
class Advice(StageResult):
    """The remedies for each target that the scenario misses, by the `target_key` of its yearly beta."""

    targets: Annotated[dict[str, Remedies], Mark.INLINE]


def target_key(beta: float) -> str:
    """The name under which the remedies for this yearly target are stored."""
    return f"{beta:g}"
