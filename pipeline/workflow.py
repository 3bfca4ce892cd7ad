"""What the Snakefile needs to know, so that it can stay a table of contents."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from blastrel.pipeline import publishing, terminal
from blastrel.pipeline.plan import DEFAULT_STUDY, Job, Plan
from blastrel.pipeline.store import replacing
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.loading import load_study
from blastrel.reliability.variables.variable import suggestion

_SETTINGS = ("study", "out", "trust", "quiet")


class Run:
    """One study, to be run into one results folder."""

    def __init__(self, study: Path, folder: Path, quiet: bool = False) -> None:
        self.plan = Plan(load_study(study))
        self.folder = folder.resolve()
        self._study, self._quiet = study, quiet
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StudyError(
                [f"{folder}: cannot be the results folder ({error.strerror}); choose another"]
            ) from None

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Run":
        """Exits with status 2 for bad input."""
        try:
            for key in config:
                if key not in _SETTINGS:
                    remedy = f"{suggestion(key, _SETTINGS)}. A study is passed as `--config study=FILE`"
                    raise StudyError([f"unknown Snakemake setting `{key}`; {remedy}"])
            study, folder = config.get("study", DEFAULT_STUDY), config.get("out", "results")
            return cls(Path(str(study)), Path(str(folder)), bool(config.get("quiet")))
        except StudyError as error:
            print(error, file=sys.stderr)
            raise SystemExit(2) from None

    @property
    def is_published(self) -> bool:
        return publishing.is_published(self.folder, self.plan.report.output)

    def upstream(self, wildcards: Any) -> list[str]:
        return list(dict.fromkeys(job.output for job in self.plan.jobs[wildcards.key].upstream.values()))

    def pending(self) -> list[Job]:
        return [job for job in self.plan.jobs.values() if not (self.folder / job.output).exists()]

    def write_specifications(self) -> None:
        for job in self.plan.jobs.values():
            with replacing((self.folder / job.output).with_suffix(".json")) as temporary:
                temporary.write_text(job.specification, encoding="utf-8")

    def show_verdicts(self) -> None:
        if self.is_published and not self._quiet:
            terminal.show_verdicts(self.folder)

    def failures(self) -> dict[str, str]:
        """The log of each job that left one and no result, by the job's description."""
        logs = ((job, self.folder / job.log) for job in self.pending())
        texts = ((job, log.read_text("utf-8", "replace").strip()) for job, log in logs if log.is_file())
        return {f"{job.subject} ({job.stage})": text for job, text in texts if text}

    def show_failures(self) -> None:
        if not self._quiet:
            for job, text in self.failures().items():
                print(f"{self._study}: {job}: {text}", file=sys.stderr)
