"""Reads a table from CSV or Excel as people save them: any encoding, delimiter and decimal mark, below any title."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from blastrel.pipeline.study.document import read_bytes, read_text
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.units import is_unit

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
MOST_ROWS, MOST_COLUMNS = 200_000, 200
_MOST_UNPACKED = 100_000_000
_MOST_TITLE_ROWS = 50
PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_VALUE = re.compile(r"(?!1/)[+-]?[.,]?\d[\d.,]*(\s*\S+)?")  # a number, perhaps with a unit; not `1/year`
_HEADING = re.compile(r"(.*?)\s*(?:[\[(](.*)[\])])?", re.DOTALL)
# A number at the start of a cell, with a decimal comma; and one whose mark could also group thousands.
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?![\d,.])")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.])\d{3}(?![\d,.eE])")
_SPACED = re.compile(r"(?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d))")  # between thousands
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_TEXT_COLUMNS = {"name", "node", "member", "start", "end", "releases", *NOTES}
_TOTALS = re.compile(r"(sub|grand )?totals?:?|sum:?", re.IGNORECASE)
_STATISTICS = re.compile(
    r"(mean|average|median|std|st\.? ?dev|cov|min(imum)?|max(imum)?)[.:]?", re.IGNORECASE
)

_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    """Each row is its line and its cells that are not empty. `units` are those of the headings, or empty."""

    path: Path
    heading_line: int
    units: dict[str, str]
    rows: list[tuple[int, dict[str, str]]]

    def with_units(self) -> Iterator[tuple[int, dict[str, str]]]:
        """A heading's unit is for plain numbers. An expression brings its own, and is checked like any other."""
        for line, row in self.rows:
            yield (
                line,
                {
                    key: f"{cell} {self.units[key]}".strip() if PLAIN_NUMBER.fullmatch(cell) else cell
                    for key, cell in row.items()
                },
            )


def as_key(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


def read_table(path: Path, known: Collection[str] = (), is_sample: bool = False) -> Table:
    """The headings are the first row that holds a `known` one; with none known, the last before the numbers.

    A row of totals would pass for data, and so would a row of statistics if the table `is_sample`. Both are refused.
    """
    if path.suffix.lower() not in SUFFIXES:
        raise StudyError([f"{path}: expected a table; save it as .csv or .xlsx"])
    lines = _from_excel(path) if path.suffix.lower().startswith(".xl") else _from_csv(path, known)
    if (at := _heading_row(lines, known)) is None:
        wanted = f" such as {', '.join(list(known)[:4])}" if known else ""
        raise StudyError([f"{path}:1: no row of headings{wanted} was found; add one above the data"])
    (heading_line, cells), body = lines[at], [line for line in lines[at + 1 :] if not _is_comment(line[1])]
    if body and _are_units(body[0][1], cells):
        pairs = itertools.zip_longest(cells, body.pop(0)[1], fillvalue="")
        cells = [f"{cell} [{unit.strip('[]()')}]" if unit else cell for cell, unit in pairs]
    headings = [_heading(cell) for cell in cells]
    keys = [key for key, _ in headings]
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise StudyError([f"{path}:{heading_line}: two columns are headed `{repeated[0]}`; remove one"])
    if not body:
        raise StudyError([f"{path}:{heading_line}: the table has headings but no rows; add them"])
    rows = []
    for line, cells in body:
        row = {key: cell for key, cell in itertools.zip_longest(keys, cells, fillvalue="") if cell}
        if "" in row:
            remedy = "head the column; or, if the file has commas between cells, use decimal points"
            raise StudyError([f"{path}:{line}: `{row['']}` stands in a column that has no heading; {remedy}"])
        label = next(iter(row.values()))
        if _TOTALS.fullmatch(label) or (is_sample and _STATISTICS.fullmatch(label)):
            raise StudyError(
                [f"{path}:{line}: `{label}` seems to sum up the other rows; remove or rename it"]
            )
        rows.append((line, row))
    return Table(
        path, heading_line, {key: unit for key, unit in headings if key}, _with_decimal_points(path, rows)
    )


def _is_comment(cells: list[str]) -> bool:
    """Neither a name such as `#1` nor a spreadsheet's `#DIV/0!` may lose its row."""
    return bool(re.match(r"#(\s|$)", cells[0]))


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row gives the units of the headings above it. The member `M1` from `N1` to `N2` does not."""
    if any(
        cell.strip("[]()-") and as_key(head) in _TEXT_COLUMNS
        for head, cell in zip(above, cells, strict=False)
    ):
        return False
    words = [word for cell in cells for word in re.split(r"[\s*/^\d²³⁴()\[\]-]+", cell) if word]
    return bool(words) and all(map(is_unit, words)) and not any(map(_VALUE.fullmatch, cells))


def _heading(cell: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(cell.lstrip("# "))
    assert match
    unit = re.sub(r"\s*([*/])\s*", r"\1", (match[2] or "").strip())
    return as_key(match[1]), "" if unit in ("-", "1", "1/year", "1/yr", "per year") else unit


def _heading_row(lines: _Lines, known: Collection[str]) -> int | None:
    top = [cells for _, cells in lines[:_MOST_TITLE_ROWS]]
    if known:
        scores = [sum(_heading(cell)[0] in known for cell in cells) for cells in top]
        return scores.index(max(scores)) if any(scores) else None
    first = next((at for at, cells in enumerate(top) if any(map(_VALUE.fullmatch, cells))), 0)
    above = first - 1 - (first > 1 and _are_units(top[first - 1], top[first - 2]))
    return above if first else None


def _from_csv(path: Path, known: Collection[str]) -> _Lines:
    text = read_text(path)

    def split(delimiter: str, most: int) -> _Lines:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
            return _limited(path, itertools.islice((line for line in rows if any(line[1])), most))
        except csv.Error as error:
            raise StudyError(
                [f"{path}:{reader.line_num}: not valid CSV ({error}); check the quotes"]
            ) from None

    def headings(delimiter: str) -> int:
        top = split(delimiter, _MOST_TITLE_ROWS)
        return 0 if (at := _heading_row(top, known)) is None else sum(map(bool, top[at][1]))

    return split(max(";\t,|", key=headings), MOST_ROWS + 1)


def _from_excel(path: Path) -> _Lines:
    """The first sheet, with the values that Excel last computed."""
    import openpyxl  # slow to import

    raw = io.BytesIO(read_bytes(path))
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(raw).infolist()) > _MOST_UNPACKED:
            raise StudyError(
                [f"{path}: it unpacks to more than {_MOST_UNPACKED // 10**6} MB; keep only the table"]
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(raw, read_only=True, data_only=computed)
                .worksheets[0]
                .iter_rows(max_col=MOST_COLUMNS, values_only=True)
                for computed in (True, False)
            )
            pairs = enumerate(itertools.islice(zip(values, formulas, strict=False), MOST_ROWS + 1), 1)
            # A formula that was never computed stays as text, and so is refused rather than taken as empty.
            rows = (
                (line, [_cell(b if a is None else a) for a, b in zip(*pair, strict=True)])
                for line, pair in pairs
                if any(one is not None for one in pair[1])
            )
            return _limited(path, (line for line in rows if any(line[1])))
    except (zipfile.BadZipFile, KeyError, ValueError, IndexError, SyntaxError, TypeError, OSError):
        raise StudyError([f"{path}: not a readable Excel workbook; save it again as .xlsx or .csv"]) from None


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return (
        text + "0" if isinstance(value, float) and _GROUPED.match(text) else text
    )  # a true number is not ambiguous


def _limited(path: Path, lines: Iterator[tuple[int, list[str]]]) -> _Lines:
    kept: _Lines = []
    for line, cells in lines:
        while not cells[-1]:
            cells.pop()
        if len(kept) >= MOST_ROWS or len(cells) > MOST_COLUMNS:
            raise StudyError(
                [f"{path}:{line}: more than {MOST_ROWS} rows or {MOST_COLUMNS} columns; thin the table"]
            )
        kept.append((line, cells))
    return kept


def _with_decimal_points(
    path: Path, rows: list[tuple[int, dict[str, str]]]
) -> list[tuple[int, dict[str, str]]]:
    """`1,500` is one and a half only in a table that uses decimal commas elsewhere. There, `1.500` is in doubt."""
    cells = [(line, row, key) for line, row in rows for key in row if key not in _TEXT_COLUMNS]
    has_commas = any(_DECIMAL_COMMA.match(row[key]) and not _GROUPED.match(row[key]) for _, row, key in cells)
    for line, row, key in cells:
        cell = _SPACED.sub("", row[key].replace("−", "-"))
        if (grouped := _GROUPED.match(cell)) and (grouped[1] == ".") == has_commas:
            remedy = "write it with no thousands separator, and with other than three decimals"
            raise StudyError(
                [
                    f"{path}:{line}: `{cell}` is ambiguous: `{grouped[1]}` may mark thousands or decimals; {remedy}"
                ]
            )
        row[key] = cell.replace(",", ".", 1) if _DECIMAL_COMMA.match(cell) else cell
    return rows
