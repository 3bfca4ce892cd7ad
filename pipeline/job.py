"""Runs one job: `python -m blastrel.pipeline.job OUTPUT`, from the results folder.

The job's specification lies beside its output, with the suffix .json.
"""

import gc
import json
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from blastrel.pipeline import store
from blastrel.pipeline.study.fields import STORED
from blastrel.pipeline.study.schema import FORMAT, Study
from blastrel.reliability.problem import UndefinedLimitStateError

# Starts the log of a job that found fault with its input.
BAD_INPUT = "Bad input: "


@dataclass(frozen=True)
class Task:
    """What a stage's `run` is given."""

    study: Study
    upstream: dict[str, Path]
    output: Path
    specification: dict[str, Any]


def run_job(output: Path) -> None:
    specification = json.loads(output.with_suffix(".json").read_text(encoding="utf-8"))
    stage, folder = specification["stage"], output.parents[2]
    study = Study.model_validate(specification["study"], context={STORED: True})
    upstream = {name: folder / path for name, path in specification["upstream"].items()}
    module = "blastrel.pipeline.report.stage" if stage == "report" else f"blastrel.pipeline.stages.{stage}"
    record = import_module(module).run(Task(study, upstream, output, specification))
    provenance = {
        "format": FORMAT,
        "stage": stage,
        "key": output.stem,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "source_digest": specification["source"],
        "versions": json.dumps(specification["versions"]),
        "inputs": json.dumps(specification["study"]),
        "upstream": json.dumps(specification["upstream"]),
    }
    store.write(output, record, provenance)


if __name__ == "__main__":
    # Imports and shutdown are much of a short job's time, and much of theirs is the garbage collector's.
    gc.set_threshold(200_000, 20, 100)
    try:
        run_job(Path(sys.argv[1]))
    except UndefinedLimitStateError as error:
        print(f"{BAD_INPUT}{error} (values in SI units)", file=sys.stderr)
        sys.exit(2)
    gc.freeze()
