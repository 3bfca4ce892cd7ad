"""Reads a study file and reports all of its faults at once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from blastrel.pipeline.study import checks
from blastrel.pipeline.study.document import read_document
from blastrel.pipeline.study.faults import Fault, Location
from blastrel.pipeline.study.fields import DIMENSIONS
from blastrel.pipeline.study.parser import NAME, RESERVED
from blastrel.pipeline.study.schema import RandomVariable, Study
from blastrel.pipeline.study.tables import expand_tables
from blastrel.pipeline.study.units import Dimension
from blastrel.reliability.variables.variable import suggestion

_EXPECTED = {
    "dict_type": "`key: value` entries",
    "model_type": "`key: value` entries",
    "list_type": "a list, as [a, b] or as lines that start with `-`",
    "tuple_type": "a list, as [a, b]",
    "bool_parsing": "true or false",
    "string_type": "plain text",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a plain number, such as 1e-4",
    "float_type": "a plain number, such as 1e-4",
}


@dataclass(frozen=True)
class LoadedStudy:
    study: Study
    text: str
    warnings: list[str]


def load_study(path: Path) -> LoadedStudy:
    """Raises StudyError for bad input."""
    document = read_document(path)
    expand_tables(document)
    dimensions, faults = _dimensions(document.content.get("variables"))
    try:
        study = Study.model_validate(document.content, context={DIMENSIONS: dimensions})
    except ValidationError as error:
        raise document.error(faults + [_fault(details) for details in error.errors()]) from None
    if faults := faults + checks.errors(study):
        raise document.error(faults)
    warnings = [
        f"Line {document.line(location)}, {location[-1]}: {message}."
        if isinstance(location[-1], str)
        else f"Line {document.line(location)}: {message}."
        for location, message in checks.cautions(study)
    ]
    return LoadedStudy(study, document.text, warnings)


def _dimensions(section: Any) -> tuple[dict[str, Dimension | None], list[Fault]]:
    """A faulty variable has no dimension, so that it does not also fault each expression that uses it."""
    dimensions: dict[str, Dimension | None] = {}
    faults = []
    for name, entry in section.items() if isinstance(section, dict) else ():
        if not NAME.fullmatch(name) or name in RESERVED:
            message = (
                "no expression could use this name; start with a letter, go on with letters, digits or `_`"
            )
            faults.append(Fault(("variables", name), f"{message}, and avoid {', '.join(RESERVED)}"))
        try:
            dimensions[name] = RandomVariable.model_validate(entry).dimension
        except ValidationError:
            dimensions[name] = None
    return dimensions, faults


def _fault(details: ErrorDetails) -> Fault:
    location, kind = tuple(key for key in details["loc"] if key != "[key]"), details["type"]
    limits = details.get("ctx", {})
    if kind == "extra_forbidden":
        hint = suggestion(str(location[-1]), _keys_at(location[:-1]))
        split = details["input"] is None  # what a comma does to a value inside braces
        return Fault(
            location,
            "unknown key; if it is part of a value with a comma, quote that value"
            if split
            else f"unknown key; {hint}",
        )
    if kind == "missing" and isinstance(location[-1], int):
        return Fault(location[:-1], "a value is missing from this list; add it")
    if kind in ("too_long", "too_short") and (limits["actual_length"] or kind == "too_long"):
        wanted = (
            f"at most {limits['max_length']}" if kind == "too_long" else f"at least {limits['min_length']}"
        )
        return Fault(location, f"it has {limits['actual_length']} values; give {wanted}")
    if kind == "missing":
        return Fault(location[:-1], f"`{location[-1]}` is missing; add it")
    if details["input"] is None:
        return Fault(location, "it has no value; give one, or remove the key")
    if kind == "value_error":
        return Fault(location, str(limits["error"]))
    if kind == "literal_error":
        return Fault(location, f"`{details['input']}` is not available; use {limits['expected']}")
    if kind == "too_short":
        return Fault(location, "it is empty; give at least one entry")
    if kind in _EXPECTED:
        return Fault(location, f"expected {_EXPECTED[kind]}")
    return Fault(
        location, details["msg"].replace("Input should be", f"`{details['input']}` is out of range; make it")
    )


def _keys_at(location: Location) -> tuple[str, ...]:
    """The keys that the section at `location` takes."""
    model: type[BaseModel] = Study
    keys = iter(location)
    for key in keys:
        pending = [model.model_fields[str(key)].annotation]
        while not (isinstance(annotation := pending.pop(), type) and issubclass(annotation, BaseModel)):
            if getattr(annotation, "__origin__", None) in (dict, list):
                next(keys)  # the entry's own name or position
            pending += get_args(annotation)
        model = annotation
    return tuple(model.model_fields)
