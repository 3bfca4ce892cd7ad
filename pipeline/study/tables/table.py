"""Reads a table from CSV or Excel as people save them: on any sheet, below any title, in any notation."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from blastrel.pipeline.study.cautions import Kind, Notice, listed, named
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.parser import parse
from blastrel.pipeline.study.tables.cells import PLAIN_NUMBER, Notation, check_cell, lacks_unit
from blastrel.pipeline.study.tables.delimited import read_csv
from blastrel.pipeline.study.tables.grid import Grid, Row
from blastrel.pipeline.study.tables.headings import (
    LABELS,
    TEXT_COLUMNS,
    Heading,
    count_known,
    heading_position,
    holds_values,
    is_comment,
    read_heading,
    units_below,
)
from blastrel.pipeline.study.tables.workbook import read_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MOST_FAULTS_SHOWN = 20
# One known word may be chance, as in a title or a key to the columns. Two in a row are headings.
_SURE_HEADINGS = 2
_UNIT_TOLERANCE = 1e-9  # two spellings of one unit differ only by rounding
_QUANTITY_COLUMNS = re.compile(
    r"tnt|standoff|annual_rate|overpressure|duration|(f|m|w|web_|position_|direction_)?[xyz]"
)
_TOTALS = re.compile(r"((sub|grand)[ -]?)?totals?:?|sum:?", re.IGNORECASE)
_STATISTICS = re.compile(
    r"(mean|average|avg|median|std?\.? ?dev|std|sd|standard deviation|cov|count|min(imum)?|max(imum)?)"
    r"( value)?[.:]?",
    re.IGNORECASE,
)


class Record(NamedTuple):
    """One row of data: its line, and the cells that are not empty, by the key of their heading."""

    line: int
    cells: dict[str, str]


class _CellFault(NamedTuple):
    key: str
    message: str


class _Candidate(NamedTuple):
    """A file or a sheet that may hold the table, and the position of the headings among its rows."""

    grid: Grid
    position: int


@dataclass(frozen=True)
class Table:
    """The rows of a table as text, in which every number has a decimal point and no thousands separator.

    Attributes:
        path: For messages: the file, with the sheet in brackets unless that is the first.
        heading_line: The line of the headings.
        units: The unit of each column, which is empty if its heading gives none.
        rows: The rows of data.
        notices: The warnings on how it was read.
        faults: For a sample, why a column cannot be used. That matters only if the study asks for the column.
    """

    path: str
    heading_line: int
    units: dict[str, str]
    rows: list[Record]
    notices: list[Notice]
    faults: dict[str, str]

    def with_units(self) -> Iterator[Record]:
        """Yields the rows with each heading's unit written after the numbers below it.

        An expression of variables brings its own unit, and is checked as usual.
        """
        for line, cells in self.rows:
            yield Record(line, {key: self._with_unit(key, cell) for key, cell in cells.items()})

    def _with_unit(self, key: str, cell: str) -> str:
        unit = self.units[key]
        if not unit or key in TEXT_COLUMNS or not lacks_unit(cell):
            return cell
        return f"{cell} {unit}" if PLAIN_NUMBER.fullmatch(cell) else f"({cell}) * 1 {unit}"


def read_table(
    path: Path, known: Collection[str] = (), is_sample: bool = False, variables: Collection[str] = ()
) -> Table:
    """Reads the table in a CSV file or a workbook.

    Args:
        path: The file.
        known: The headings that the table is likely to have, by which its sheet and its top are found.
        is_sample: Whether it holds measured or computed numbers. A faulty cell then spoils only its own column, and
            a row of statistics is refused, as a row of totals always is.
        variables: The names of the study's variables, which its cells may use.

    Raises:
        StudyError: If there is no such table, or it cannot be read without guessing.
    """
    grid, position = _locate(path, known)
    headings, body = _headings_and_body(grid, position, known)
    records = _records(grid, [heading.key for heading in headings], body)
    _refuse_summaries(grid.source, records, is_sample)
    cell_faults = _normalise_numbers(grid, records, is_sample, variables)
    if cell_faults and not is_sample:
        raise _error_for_cells(grid.source, cell_faults)
    column_faults: dict[str, str] = {}
    for fault in cell_faults:
        column_faults.setdefault(fault.key, fault.message)
    return Table(
        path=grid.source,
        heading_line=grid.rows[position].line,
        units={heading.key: heading.unit for heading in headings if heading.key},
        rows=records,
        notices=grid.notices,
        faults=column_faults,
    )


def _error_for_cells(source: str, faults: list[_CellFault]) -> StudyError:
    messages = [fault.message for fault in faults[:_MOST_FAULTS_SHOWN]]
    if len(faults) > _MOST_FAULTS_SHOWN:
        messages.append(f"{source}: and {len(faults) - _MOST_FAULTS_SHOWN} more faulty cells")
    return StudyError(messages)


def _read_grids(path: Path, known: Collection[str]) -> list[Grid]:
    suffix = path.suffix.lower()
    if suffix in _WORKBOOK_SUFFIXES:
        return read_workbook(path)
    if suffix in _TEXT_SUFFIXES:
        return [read_csv(path, known)]
    raise StudyError([f"{path}: expected a table; save it as .csv or .xlsx"])


def _locate(path: Path, known: Collection[str]) -> _Candidate:
    """Returns where the table is. Of sheets that fit equally well, it takes the first that is not hidden."""
    grids = _read_grids(path, known)
    candidates = _best_candidates(grids, known)
    if not candidates:
        raise StudyError([_why_no_table(path, grids, known)])
    visible = [candidate for candidate in candidates if not candidate.grid.is_hidden]
    chosen = visible[0] if visible else candidates[0]
    grid = chosen.grid
    if grid.fault:
        raise StudyError([grid.fault])
    if grid.is_hidden:
        text = f"{path.name} has its table only on the hidden sheet `{grid.sheet}`, which was read. Check it."
        grid.notices.append(Notice(Kind.NOTE, text))
    unread_sheets = [candidate.grid.sheet for candidate in visible[1:]]
    if unread_sheets:
        text = (
            f"Of {path.name}, only the sheet `{grid.sheet}` was read, though there is such a table on "
            f"{named(unread_sheets)} too. Put all the rows that count on the first of them."
        )
        grid.notices.append(Notice(Kind.NOT_ALL_EXAMINED, text))
    return chosen


def _best_candidates(grids: Sequence[Grid], known: Collection[str]) -> list[_Candidate]:
    """Returns the grids that are likeliest to hold the table.

    Those are the ones whose headings are sure; failing that, the ones with numbers below their headings; and failing
    that, any with headings at all.
    """
    candidates = []
    for grid in grids:
        position = heading_position(grid.rows, known)
        if position is not None:
            candidates.append(_Candidate(grid, position))
    sure = [candidate for candidate in candidates if _has_sure_headings(candidate, known)]
    if sure:
        return sure
    with_numbers = [candidate for candidate in candidates if _has_numbers_below(candidate)]
    return with_numbers or candidates


def _has_sure_headings(candidate: _Candidate, known: Collection[str]) -> bool:
    return count_known(candidate.grid.rows[candidate.position], known) >= _SURE_HEADINGS


def _has_numbers_below(candidate: _Candidate) -> bool:
    return any(holds_values(row) for row in candidate.grid.rows[candidate.position + 1 :])


def _why_no_table(path: Path, grids: Sequence[Grid], known: Collection[str]) -> str:
    for grid in grids:
        if grid.fault:
            return grid.fault
    if not any(grid.rows for grid in grids):
        return f"{path}:1: the file is empty; fill it, or check the path"
    wanted = f"such as {listed(list(known))}" if known else "with numbers below it"
    where = f" on any of the sheets {named(grid.sheet for grid in grids)}" if len(grids) > 1 else ""
    return f"{path}:1: no row of headings {wanted} was found{where}; add one above the data"


def _headings_and_body(grid: Grid, position: int, known: Collection[str]) -> tuple[list[Heading], list[Row]]:
    """Returns the headings at `position`, with any units from the row below them, and the rows of data."""
    heading_row = grid.rows[position]
    place = f"{grid.source}:{heading_row.line}"
    headings = []
    for column, cell in enumerate(heading_row.cells):
        # A heading that is merged across columns belongs to the first of them.
        headings.append(read_heading("" if column in heading_row.merged_across else cell))
    # A printout repeats its headings and its units on each page.
    body = [
        row for row in grid.rows[position + 1 :] if not is_comment(row) and row.cells != heading_row.cells
    ]
    units = units_below(heading_row, body[0]) if body else None
    if units is not None:
        unit_row = body[0]
        body = [row for row in body if row.cells != unit_row.cells]
        headings = _with_units(headings, units, f"{grid.source}:{unit_row.line}")
    keys = [heading.key for heading in headings]
    for key in keys:
        if key and keys.count(key) > 1:
            raise StudyError([f"{place}: two columns are headed `{key}`; remove one"])
    if not body:
        raise StudyError([f"{place}: the table has headings but no rows; add them"])
    _refuse_second_table(grid, position, body, known)
    return headings, body


def _refuse_second_table(grid: Grid, position: int, body: list[Row], known: Collection[str]) -> None:
    """Raises StudyError if there is a second row of headings.

    A table above the headings would be dropped as a title, and one below them would be read in the wrong units.
    """
    heading_row = grid.rows[position]
    suspects = []
    for row, next_row in itertools.pairwise(grid.rows[:position]):
        if count_known(row, known) >= _SURE_HEADINGS and len(next_row.filled_cells) > 1:
            suspects.append(row)
    # More is asked of a row of the body, since a member may run from a node `start` to a node `end`.
    least_known = max(count_known(heading_row, known), _SURE_HEADINGS)
    suspects += [row for row in body if count_known(row, known) >= least_known]
    for row in suspects:
        if not (holds_values(row) or is_comment(row)):
            cause = f"these headings differ from those in line {heading_row.line}"
            raise StudyError([f"{grid.source}:{row.line}: {cause}; put all the rows under one set"])


def _with_units(headings: list[Heading], units: list[str], place: str) -> list[Heading]:
    """Returns the headings with the units from the row below. A unit may be in both places if they agree."""
    padded_units = units + [""] * len(headings)
    completed = []
    for heading, unit in zip(headings, padded_units, strict=False):
        if heading.unit and unit and not _are_the_same_unit(heading.unit, unit):
            cause = f"`{heading.key}` is in {heading.unit} by its heading, but in {unit} by this row"
            raise StudyError([f"{place}: {cause}; keep one"])
        completed.append(Heading(heading.key, heading.unit or unit))
    return completed


def _are_the_same_unit(first: str, second: str) -> bool:
    """Tells whether two units are equal, as MPa and N/mm2 are."""
    try:
        # Subtracting 1 also refuses a ratio that has a dimension.
        difference = parse(f"(1 {first}) / (1 {second}) - 1", {})
    except ValueError:
        return False
    return abs(difference.constant) < _UNIT_TOLERANCE


def _records(grid: Grid, keys: list[str], body: list[Row]) -> list[Record]:
    """Puts each cell of the body under the key of its column. Raises StudyError for one in a column with none."""
    records = []
    merged_lines = []
    for row in body:
        cells = {}
        for column, (key, cell) in enumerate(itertools.zip_longest(keys, row.cells, fillvalue="")):
            if not cell:
                continue
            is_merged = column in row.merged_across
            if key:
                cells[key] = cell
                if is_merged:
                    merged_lines.append(str(row.line))
            elif not is_merged:
                raise _error_for_missing_heading(grid, row, cell)
        records.append(Record(row.line, cells))
    if merged_lines:
        lines = listed(list(dict.fromkeys(merged_lines)))
        text = (
            f"{Path(grid.source).name} has a cell merged across columns in row {lines}. "
            "Each of those columns took its value; unmerge it if that is not meant."
        )
        grid.notices.append(Notice(Kind.NOTE, text))
    return records


def _error_for_missing_heading(grid: Grid, row: Row, cell: str) -> StudyError:
    remedy = "head the column, or empty it"
    if grid.delimiter == ",":
        remedy += "; if the cell before it holds a comma, quote that cell"
    return StudyError(
        [f"{grid.source}:{row.line}: `{cell}` stands in a column that has no heading; {remedy}"]
    )


def _refuse_summaries(source: str, records: list[Record], is_sample: bool) -> None:
    """Raises StudyError for a row of totals, or of a sample's statistics, which would pass for data."""
    for line, cells in records:
        for column, (key, cell) in enumerate(cells.items()):
            is_label = column == 0 or key in LABELS
            if not is_label:
                continue
            if _TOTALS.fullmatch(cell) or (is_sample and _STATISTICS.fullmatch(cell)):
                raise StudyError(
                    [f"{source}:{line}: `{cell}` seems to sum up the other rows; remove or rename it"]
                )


def _normalise_numbers(
    grid: Grid, records: list[Record], is_sample: bool, variables: Collection[str]
) -> list[_CellFault]:
    """Rewrites the numbers in place, in plain notation, and returns the faults of the cells that hold none."""
    notation = Notation(record.cells[key] for record, key in _number_cells(records))
    faults = []
    for (line, cells), key in _number_cells(records):
        is_quantity = is_sample or bool(_QUANTITY_COLUMNS.fullmatch(key))
        try:
            cells[key] = notation.plain(cells[key])
            check_cell(cells[key], variables, is_quantity)
        except ValueError as error:
            faults.append(_CellFault(key, f"{grid.source}:{line}: {error} (column `{key}`)"))
    # Semicolons part the cells where the comma is decimal, and there a point groups thousands.
    if notation.assumes_decimal_points and grid.delimiter != ",":
        text = (
            f"Every point in the numbers of {Path(grid.source).name} has three digits after it, and was read as a "
            "decimal point. If it marks thousands, remove it."
        )
        grid.notices.append(Notice(Kind.UNCHECKED_FIGURE, text))
    return faults


def _number_cells(records: list[Record]) -> Iterator[tuple[Record, str]]:
    """Yields the row and the key of each cell that may hold a number."""
    for record in records:
        for key in record.cells:
            if key not in TEXT_COLUMNS:
                yield record, key
