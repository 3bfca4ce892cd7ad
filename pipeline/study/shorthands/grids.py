"""Expands a scenario with lists of `tnt` and `standoff` into one scenario for each pair of them."""

import itertools
from collections.abc import Iterator
from typing import Any

from blastrel.pipeline.study.document import Document
from blastrel.pipeline.study.faults import Fault, Location
from blastrel.pipeline.study.schema import MOST_SCENARIOS

_LONGEST_MADE_NAME = 80


def expand_grids(document: Document) -> list[Fault]:
    """Makes a document's `scenarios` a plain list, in place, and returns the faults of the grids in it.

    Raises:
        StudyError: As soon as there are too many scenarios.
    """
    typed = document.content.get("scenarios")
    entries = _entries_by_location(typed)
    scenarios = []
    places = []
    faults = []
    for location, entry in entries.items():
        try:
            # A huge grid is expanded only far enough to show that it is over the limit.
            grid = list(itertools.islice(_scenarios_of(entry), MOST_SCENARIOS + 1))
        except ValueError as error:
            faults.append(Fault(location, str(error)))
            continue
        scenarios += grid
        places += [document.place(location)] * len(grid)
        if len(scenarios) > MOST_SCENARIOS:
            message = f"more than the limit of {MOST_SCENARIOS} scenarios; split the study"
            raise document.error([Fault(("scenarios",), message)])
    if entries:
        document.content["scenarios"] = scenarios
    # Once their positions have moved, the scenarios need to be told where they were typed.
    if len(scenarios) != len(entries) or isinstance(typed, dict):
        for position, place in enumerate(places):
            document.rows["scenarios", position] = place
    return faults


def _entries_by_location(typed: Any) -> dict[Location, Any]:
    """Returns the entries under `scenarios`, which may be a list of them or a single one."""
    if isinstance(typed, dict):
        return {("scenarios",): typed}
    if isinstance(typed, list):
        return {("scenarios", position): entry for position, entry in enumerate(typed)}
    return {}


def _scenarios_of(entry: Any) -> Iterator[Any]:
    """Yields a named scenario for each mass and standoff of an entry. Any other entry is passed on as it is."""
    if not isinstance(entry, dict):
        yield entry
        return
    if entry.get("overpressure"):
        yield {"name": f"{entry['overpressure']} for {entry.get('duration')}"} | entry
        return
    if not (entry.get("tnt") and any(map(entry.get, ("standoff", "position", "along")))):
        yield entry
        return
    masses = _as_list(entry["tnt"])
    standoffs = _as_list(entry.get("standoff"))
    rates = entry.get("annual_rate")
    if isinstance(rates, list) and len(rates) != len(masses):
        raise ValueError("a list of rates needs one for each mass in `tnt`")
    for position, tnt in enumerate(masses):
        for standoff in standoffs:
            scenario = entry | {"name": _name(entry, tnt, standoff), "tnt": tnt}
            if standoff is not None:
                scenario["standoff"] = standoff
            if isinstance(rates, list):
                scenario["annual_rate"] = rates[position]
            yield scenario


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _in_brackets(value: Any) -> str:
    return f"[{', '.join(map(_in_brackets, value))}]" if isinstance(value, list) else str(value)


def _name(entry: dict[str, Any], tnt: Any, standoff: Any) -> Any:
    """Returns the name of one scenario of a grid: the grid's own name, followed by whatever varies within it."""
    if "name" not in entry:
        if entry.get("along"):
            return f"{tnt} along {_in_brackets(entry['along'])}"[:_LONGEST_MADE_NAME]
        return f"{tnt} at {standoff or _in_brackets(entry.get('position'))}"
    name = entry["name"]
    if not isinstance(name, str):
        return name  # for the schema to report
    if isinstance(entry["tnt"], list):
        name += f", {tnt}"
    if isinstance(entry.get("standoff"), list):
        name += f" at {standoff}"
    return name
