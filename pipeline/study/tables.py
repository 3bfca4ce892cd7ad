"""Nodes, members and loads from CSV files, turned into what the same entries would be in YAML."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from blastrel.pipeline.study.document import Document, read_text
from blastrel.pipeline.study.faults import Fault, StudyError

_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\])?", re.DOTALL)
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
# Columns that together make one key's list.
_LISTS = {
    "nodes": {"": ("x", "y", "z")},
    "members": {"nodes": ("start", "end"), "web": ("web_x", "web_y", "web_z")},
    "loads": {"force": ("fx", "fy", "fz"), "moment": ("mx", "my", "mz"), "distributed": ("wx", "wy", "wz")},
}


def expand_tables(document: Document) -> None:
    """Replace each file name in the `structure` section by the file's content, and note the rows' lines."""
    structure = document.content.get("structure")
    if not isinstance(structure, dict):
        return
    for key in _LISTS:
        if isinstance(name := structure.get(key), str):
            path = document.path.parent / name
            if path.suffix.lower() != ".csv":
                raise document.error(
                    [Fault(("structure", key), "expected entries, or the name of a .csv file")]
                )
            nodes = structure.get("nodes")
            in_space = isinstance(nodes, dict) and any(
                isinstance(one, list) and len(one) == 3 for one in nodes.values()
            )
            entries: dict[Any, Any] = {}
            for line, row in _rows(path):
                label = len(entries) if key == "loads" else row.pop("name", None)
                if label is None or label in entries:
                    raise StudyError(
                        [f"{path}:{line}: every row needs a `name` of its own; add or change it"]
                    )
                entries[label] = _entry(key, row, in_space, f"{path}:{line}")
                document.rows["structure", key, label] = f"{path}:{line}"
            structure[key] = list(entries.values()) if key == "loads" else entries


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each row's line and its cells that are not empty, with a heading's `[unit]` applied."""
    text = read_text(path)
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=text.lstrip().partition("\n")[0].count))
    try:
        lines = [(reader.line_num, cells) for row in reader if any(cells := [cell.strip() for cell in row])]
    except csv.Error as error:
        raise StudyError([f"{path}:{reader.line_num}: not valid CSV ({error}); check the quotes"]) from None
    if len(lines) < 2:
        raise StudyError([f"{path}:1: the table is empty; give a row of headings and then the entries"])
    headings = [(match[1].lower(), match[2]) for cell in lines[0][1] if (match := _HEADING.fullmatch(cell))]
    keys = [key for key, _ in headings if key]
    if len(set(keys)) < len(keys):
        raise StudyError([f"{path}:{lines[0][0]}: two columns have one heading; remove one"])
    rows = []
    for line, cells in lines[1:]:
        if any(cells[len(headings) :]):
            remedy = "use decimal points, and quote a cell that holds a comma"
            raise StudyError([f"{path}:{line}: the row has more cells than there are headings; {remedy}"])
        rows.append(
            (
                line,
                {
                    key: _with_unit(cell, unit)
                    for (key, unit), cell in zip(headings, cells, strict=False)
                    if cell
                },
            )
        )
    return rows


def _with_unit(cell: str, unit: str | None) -> str:
    """The unit is for plain numbers. An expression brings its own, and is checked like any other."""
    return f"{cell} {unit}" if unit and _PLAIN_NUMBER.fullmatch(cell) else cell


def _entry(section: str, row: dict[str, str], in_space: bool, place: str) -> Any:
    entry: dict[str, Any] = dict(row)
    for key, columns in _LISTS[section].items():
        if section == "loads" and not in_space:
            columns = columns[2:] if key == "moment" else columns[:2]
        if any(column in row for column in columns):
            # An empty component of a load is zero; an empty coordinate or node is a fault for the schema to name.
            blank = "0" if section == "loads" else None
            entry[key] = [entry.pop(column, blank) for column in columns if column != "z" or "z" in row]
    if section == "nodes":
        if others := entry.keys() - {""}:
            raise StudyError(
                [f"{place}: unknown column `{min(others)}`; a node has name, x, y and perhaps z"]
            )
        return entry.get("")
    if "releases" in entry:
        entry["releases"] = entry["releases"].split()
    if buckling := {
        key.removeprefix("buckling_"): entry.pop(key) for key in row if key.startswith("buckling_")
    }:
        entry["buckling"] = buckling
    return entry
