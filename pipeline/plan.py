"""The jobs that a study calls for, each named by a digest of everything that its result depends on.

Snakemake does not notice edits to imported code, or to most kinds of parameter. With names like these it
need not: a result that would be stale has another name.
"""

import hashlib
import json
import platform
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import blastrel
from blastrel.pipeline.study.loading import LoadedStudy
from blastrel.pipeline.study.schema import Study

PACKAGE = Path(__file__).resolve().parent.parent
DEFAULT_STUDY = PACKAGE / "config" / "default.yaml"
_SOURCE_FOLDERS = ("blast", "structures", "reliability", "pipeline")
_LIBRARIES = ("numpy", "scipy", "numba", "torch", "h5py", "pandas", "matplotlib", "jinja2", "pydantic")


@dataclass(frozen=True, eq=False)
class Job:
    """`inputs` is the part of the study that the job may see, and anything else that it needs."""

    stage: str
    subject: str
    inputs: dict[str, Any]
    upstream: dict[str, "Job"]

    @cached_property
    def specification(self) -> str:
        return json.dumps(
            {
                "stage": self.stage,
                "source": source_digest(with_report=self.stage == "report"),
                "versions": versions(),
                "upstream": {name: job.output for name, job in self.upstream.items()},
                **self.inputs,
            }
        )

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.specification.encode()).hexdigest()[:24]

    @property
    def output(self) -> str:
        """Relative to the results folder, like `log`."""
        return f"cache/{self.stage}/{self.key}.h5"

    @property
    def log(self) -> str:
        return f"logs/{self.stage}/{self.key}.log"


class Plan:
    def __init__(self, loaded: LoadedStudy) -> None:
        study = loaded.study
        jobs: dict[str, Job] = {}

        def add(name: str, stage: str, subject: str, part: dict[str, Any], after: str | None = None) -> None:
            upstream = {after: jobs[f"{name}/{after}"]} if after else {}
            jobs[f"{name}/{stage}"] = Job(stage, subject, {"study": part}, upstream)

        for index, (name, limit_state) in enumerate(study.limit_states.items()):
            part = _part(study, limit_states={"g": limit_state}, analysis=study.analysis)
            add(f"limit_states/{index}", "samples", f"limit state {name}", part)
        if study.structure:
            part = _part(study, structure=study.structure, analysis=study.analysis)
            add("structure", "system", "intact structure", part)
            add("structure", "samples", "intact structure", part)
            if study.robustness:
                part = _part(
                    study, structure=study.structure, robustness=study.robustness, analysis=study.analysis
                )
                add("structure", "robustness", "notional removal", part, after="system")
        for index, scenario in enumerate(study.scenarios):
            # Neither the name nor the rate of a scenario changes what happens in it.
            anonymous = scenario.model_copy(update={"name": "scenario", "annual_rate": None})
            physics = {"blast": study.blast, "scenarios": [anonymous], "components": study.components}
            nominal = _part(study, **physics, structure=study.structure)
            sampled = _part(study, **physics, structure=study.structure, analysis=study.analysis)
            name, subject = f"scenarios/{index}", f"scenario {scenario.name}"
            add(name, "load", subject, nominal)
            add(name, "response", subject, nominal, after="load")
            add(name, "resistance", subject, sampled)
            if study.structure:
                add(name, "system", subject, sampled)
            add(name, "samples", subject, sampled)
            add(name, "surrogate", subject, sampled, after="samples")
        whole = {"study": _stored(study), "text": loaded.text, "warnings": loaded.warnings}
        self.report = Job("report", study.title, whole, jobs)
        self.jobs = {job.key: job for job in (*jobs.values(), self.report)}


def _part(study: Study, **sections: Any) -> dict[str, Any]:
    """These sections, with just the variables that they use."""
    names = study.used_by(sections)
    variables = {name: study.variables[name] for name in names}
    return _stored(
        Study().model_copy(
            update={"variables": variables, "correlations": study.correlations_among(names), **sections}
        )
    )


def _stored(study: Study) -> dict[str, Any]:
    return study.model_dump(mode="json", exclude_unset=True)


@cache
def source_digest(with_report: bool) -> str:
    """Of the library's code. No other stage imports the report's, so editing that repeats no sampling."""
    digest = hashlib.sha256()
    files = [
        *PACKAGE.glob("*.py"),
        *(path for folder in _SOURCE_FOLDERS for path in (PACKAGE / folder).rglob("*")),
    ]
    for path in sorted(files):
        name = path.relative_to(PACKAGE).as_posix()
        if path.suffix in (".py", ".jinja", ".css") and (
            with_report or not name.startswith("pipeline/report/")
        ):
            digest.update(name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


@cache
def versions() -> dict[str, str]:
    own = {"blastrel": blastrel.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}
