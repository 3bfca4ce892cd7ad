"""The last job: writes the page, the JSON and the CSV beside its HDF5 file, which takes in all the others."""

import json
from typing import Any

from blastrel.pipeline import store
from blastrel.pipeline.job import Task
from blastrel.pipeline.publishing import PRODUCTS
from blastrel.pipeline.report.listing import as_csv
from blastrel.pipeline.report.page import render
from blastrel.pipeline.report.summary import summarise
from blastrel.pipeline.store import Record


def run(task: Task) -> Record:
    study = task.study
    names = {
        "scenarios": [scenario.name for scenario in study.scenarios],
        "limit_states": list(study.limit_states),
    }

    def by_name(items: dict[str, Any]) -> Record:
        """Nested by the study's own names, where the plan has positions."""
        tree: Record = {}
        for job, item in items.items():
            section, *position, stage = job.split("/")
            branch = tree.setdefault(section, {})
            (branch.setdefault(names[section][int(position[0])], {}) if position else branch)[stage] = item
        return tree

    results = by_name({job: store.read(path) for job, path in task.upstream.items()})
    summary = summarise(study, results, task.specification["warnings"])
    summary_json = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    texts = {
        "report.html": (render(task, summary, results.get("scenarios", {})), "utf-8"),
        "summary.json": (summary_json, "utf-8"),
        "summary.csv": (as_csv(summary), "utf-8-sig"),  # without the mark, Excel guesses a code page
    }
    for product, (text, encoding) in texts.items():
        with store.replacing(task.output.with_suffix(PRODUCTS[product])) as temporary:
            temporary.write_bytes(text.encode(encoding))
    return {"study": task.specification["text"], "summary": summary_json, **by_name(task.upstream)}
