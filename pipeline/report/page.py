"""report.html: one file that needs no network and runs no script."""

from pathlib import Path

import jinja2

from blastrel.pipeline import formatting
from blastrel.pipeline.job import Task
from blastrel.pipeline.report import figures
from blastrel.pipeline.report.concerns import AGREEMENT, disagreement
from blastrel.pipeline.report.listing import entries
from blastrel.pipeline.report.verdict import TARGETS
from blastrel.pipeline.store import Record
from blastrel.pipeline.study.schema import YEAR


def render(task: Task, summary: Record, stages: dict[str, dict[str, Record]]) -> str:
    """`stages` holds each scenario's stored results, by stage."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("probability", "index", "pf_of", "beta_of", "beta_interval", "beta_bounds", "rate"):
        environment.filters[name] = getattr(formatting, name)
    environment.filters["figure"] = _three_digits
    study = task.study
    with figures.style():
        pictures = {
            "yearly": figures.yearly_indices(summary) if "annual" in summary else None,
            "structure": figures.structure(study) if study.structure else None,
            "scenarios": {name: figures.scenario_panels(results) for name, results in stages.items()},
        }
    rated = {
        name: one["annual"]["pf"] for name, one in summary.get("scenarios", {}).items() if "annual" in one
    }
    return environment.get_template("report.html.jinja").render(
        study=study,
        summary=summary,
        pictures=pictures,
        governing=max(rated, key=rated.__getitem__, default=None),
        has_bounds=any("bounds" in entry.estimate for entry in entries(summary)),
        comparisons=[
            (entry, disagreement(entry.estimate, entry.direct)) for entry in entries(summary) if entry.direct
        ],
        agreement=AGREEMENT,
        years=study.code.design_life.constant / YEAR,
        fifty_year_target=TARGETS[study.code.consequence_class][1],
        specification=task.specification,
        key=task.output.stem,
    )


def _three_digits(value: float | None, scale: float = 1.0) -> str:
    if value is None:
        return "–"
    rounded = float(f"{value * scale:.3g}")
    return f"{rounded:,.0f}".replace(",", "\u202f") if 100 <= abs(rounded) < 1e9 else f"{rounded:#.3g}"
