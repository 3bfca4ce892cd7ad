"""Scenarios in which nothing of the load that really acts is random."""

from collections import defaultdict
from collections.abc import Iterator

from blastrel.pipeline.study.cautions import Caution, Kind, named
from blastrel.pipeline.study.idle_keys.load import HISTORY_FACTORS, reaches
from blastrel.pipeline.study.schema import Study

# The key to advise is the first of these that acts.
_BLAST_FACTORS = ("tnt_factor", *HISTORY_FACTORS)
_OF_A_CHARGE = (*_BLAST_FACTORS, "tnt", "standoff", "at")
_OF_A_PLANE_WAVE = ("overpressure", "duration")


def cautions(study: Study) -> Iterator[Caution]:
    reaching = [
        key for key in _OF_A_CHARGE if any(reaches(key, component) for component in study.components.values())
    ]
    scenarios_by_advice: dict[str, list[int]] = defaultdict(list)
    for index, scenario in enumerate(study.scenarios):
        acting = [key for key in reaching if scenario.tnt or key in HISTORY_FACTORS]
        values = [getattr(study.blast if key in _BLAST_FACTORS else scenario, key) for key in acting]
        values += [getattr(scenario, key) for key in _OF_A_PLANE_WAVE]
        # A road says where the charge may be, and not how uncertain its load is.
        values += [] if scenario.along else [scenario.position]
        # If nothing acts, the load is the solver's own, and may well be random through its `inputs`.
        if acting and all(study.variables[name].typed.is_constant for name in study.used_by(values)):
            scenarios_by_advice[acting[0]].append(index)
    for key, indices in scenarios_by_advice.items():
        names = named(study.scenarios[index].name for index in indices)
        advised = f"blast.{key}" if key in _BLAST_FACTORS else key
        message = (
            f"nothing in the load of {names} is random, which understates pf; give `{advised}` a scatter"
        )
        yield Caution(Kind.NO_SCATTER, ("scenarios", indices[0]), message)
