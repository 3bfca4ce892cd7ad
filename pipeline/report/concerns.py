"""What weakens the results: estimates that did not converge, disagreements, and loads beyond the model."""

from collections import defaultdict
from collections.abc import Iterator

from blastrel.pipeline.report.listing import entries
from blastrel.pipeline.store import Record
from blastrel.reliability.result import reliability_index

# An approximation disagrees when its beta is this far outside the direct simulation's interval.
AGREEMENT = 0.1
# Below the first beta failure is all but certain, and above the second out of the question: the same finding
# whatever the figure.
_CERTAIN, _NEVER = -2.5, 8.0
_NOTABLE_SHARE = 1e-3
_BEYOND_THE_MODEL = {
    "too_near": "are nearer than the blast fits reach, and count as failed",
    "fireball": "lie inside the fireball (Z < 1), where the load is indicative only",
    "too_far": "are farther than the blast fits reach, and take the load at Z = 40",
    "unphysical": "make a positive quantity zero or negative, and count as failed (truncate the variable)",
}


def disagreement(estimate: Record, direct: Record) -> float:
    """How far the estimate's beta lies above (+) or below (-) what direct simulation allows; 0 if it agrees."""
    if "not_converged" in (estimate["status"], direct["status"]) or estimate["status"] == "bound":
        return 0.0
    highest, lowest = (reliability_index(end) for end in direct["interval"])
    beta = reliability_index(estimate["pf"])
    beta, lowest, highest = (min(max(value, _CERTAIN), _NEVER) for value in (beta, lowest, highest))
    gap = beta - min(max(beta, lowest), highest)
    return gap if abs(gap) > AGREEMENT else 0.0


def concerns(summary: Record) -> list[str]:
    places: defaultdict[str, list[str]] = defaultdict(list)
    disagreements = []
    for entry in entries(summary):
        estimate = entry.estimate
        for side, part in {"": estimate, **estimate.get("bounds", {})}.items():
            for warning in part.get("warnings", ()):
                prefix = "Not converged: " if part["status"] == "not_converged" else "Note: "
                places[prefix + warning].append(entry.place + (f" ({side} bound)" if side else ""))
        if entry.direct and (gap := disagreement(estimate, entry.direct)):
            side = "less safe than it suggests" if gap > 0 else "safer than it suggests"
            found, direct = (reliability_index(one["pf"]) for one in (estimate, entry.direct))
            disagreements.append(
                f"Disagreement: {entry.place} gives β = {found:.2f}, but direct simulation gives {direct:.2f}: "
                f"the structure is {side}."
            )
    grouped = [f"{message}. Affects: {'; '.join(where)}." for message, where in places.items()]
    return [*_out_of_range(summary), *grouped, *disagreements]


def _out_of_range(summary: Record) -> Iterator[str]:
    for name, scenario in summary.get("scenarios", {}).items():
        for kind, meaning in _BEYOND_THE_MODEL.items():
            shares = {"the scenario": scenario["out_of_range"].get(kind, 0.0)}
            shares |= {
                f"component {key}": one["out_of_range"][kind] for key, one in scenario["components"].items()
            }
            notable = [
                f"{share:.1%} of pf for {what}" for what, share in shares.items() if share >= _NOTABLE_SHARE
            ]
            if notable:
                yield f"Scenario {name}: some samples {meaning}. They give {', '.join(notable)}."
