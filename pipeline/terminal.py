"""What the terminal shows: the closing table of verdicts, and the echo of a checked study."""

import json
from collections.abc import Iterable
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from blastrel.pipeline import formatting
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.loading import LoadedStudy
from blastrel.pipeline.study.schema import expressions
from blastrel.pipeline.study.units import NUMBER, si_unit

_WARNINGS_SHOWN = 5


def _console() -> Console:
    """Users' names are text, not rich's markup."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 120
    return console


def show(console: Console, text: str | Table) -> None:
    """A character that the terminal's encoding lacks must not end a finished run in a traceback."""
    if isinstance(text, str):
        text = text.encode(console.encoding, "replace").decode(console.encoding)
    try:
        console.print(text, soft_wrap=isinstance(text, str))
    except UnicodeEncodeError:
        console.print("(This terminal cannot show the table; see the report.)")


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def show_verdicts(folder: Path) -> None:
    summary, console = json.loads((folder / "summary.json").read_text(encoding="utf-8")), _console()
    static = dict(summary.get("limit_states", {}))
    if "system" in summary and "scenarios" not in summary:
        static |= {f"level {name}": level for name, level in summary["system"]["levels"].items()}
        static["collapse"] = summary["system"]["collapse"]
    if static:
        rows = [
            (
                name,
                formatting.pf_of(one),
                formatting.beta_of(one),
                formatting.beta_interval(one),
                one["status"],
            )
            for name, one in static.items()
        ]
        show(console, _table(("", "pf", "beta", "95 % interval", "status"), rows))
    if "scenarios" in summary:
        headings = ("scenario", "P(failure|event)", "yearly beta", "verdict")
        verdicts = [
            (
                name,
                formatting.pf_of(one["failure"]),
                formatting.beta_of(one["annual"]) if "annual" in one else "",
                one["verdict"],
            )
            for name, one in summary["scenarios"].items()
        ]
        show(console, _table(headings, verdicts))
    for warning in summary["warnings"][:_WARNINGS_SHOWN]:
        show(console, f"Warning: {warning}")
    if (further := len(summary["warnings"]) - _WARNINGS_SHOWN) > 0:
        show(console, f"The report has {further} more warnings.")
    total = ""
    if "annual" in summary:
        total = f" (yearly beta {formatting.beta_of(summary['annual'])}, target {summary['target']['beta']})"
    show(console, f"Verdict: {summary['verdict']}{total}\nReport:  {folder / 'report.html'}")


def show_study(loaded: LoadedStudy, path: Path) -> None:
    study, console = loaded.study, _console()
    show(console, f"{path} is a valid study: {study.title}")
    if study.variables:
        variables = [
            (
                name,
                variable.dist,
                ", ".join(
                    f"{key} {' to '.join(_in_si(end, end.constant) for end in ends)}"
                    for key, ends in variable.parameters.items()
                ),
            )
            for name, variable in study.variables.items()
        ]
        show(console, _table(("variable", "distribution", "in SI units"), variables))
    for *names, value in study.correlations:
        show(console, f"Correlation of {', '.join(names)}: {value:g}")
    means = study.joint(study).means()
    values = [
        (
            ".".join(str(key + 1 if isinstance(key, int) else key) for key in location),
            one.text,
            _in_si(one, one(means, 1).item()),
        )
        for location, one in expressions(study)
        if location[0] != "variables" and (study.scenarios or location[0] not in ("blast", "code"))
    ]
    show(console, _table(("key", "value", "at the means, in SI units"), values))
    for scenario in study.scenarios:
        rate = f"{scenario.annual_rate:g} a year" if scenario.annual_rate else "no rate"
        show(console, f"Scenario {scenario.name}: {scenario.burst} burst, {rate}")
    analysis = study.analysis
    show(
        console,
        f"Methods: {', '.join(analysis.methods)}; at most {analysis.max_calls} calls an estimate; "
        f"seed {analysis.seed}; consequence class {study.code.consequence_class}",
    )
    for warning in loaded.warnings:
        show(console, f"Warning: {warning}")


def _in_si(expression: Expression, value: float) -> str:
    dimension = expression.dimension or NUMBER
    return f"{value:.6g}" if dimension == NUMBER else f"{value:.6g} {si_unit(dimension)}"
