"""What the Snakefile needs to know, so that it can stay a table of contents."""

import atexit
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from blastrel.structures.hook.worker import WorkerLostError, Workers

if TYPE_CHECKING:
    from blastrel.pipeline.run import Run

# Starts each line of Snakemake's output that the `blastrel` command passes on, before the exit status it calls for.
MESSAGE = "blastrel:"
_SETTINGS = ("study", "out", "trust", "quiet")
_SOLVER_THREADS = 8  # about the runs in one round of active learning
# The same seed must give the same numbers on any number of cores.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "MKL", "OMP")}


class JobError(Exception):
    """Its message has been shown already."""


class Workflow:
    """On a cluster's node there is no `run`: a job needs only its specification, and the study may have changed."""

    def __init__(self, config: Mapping[str, Any], is_main: bool) -> None:
        """Exits with status 2 for bad input."""
        self.folder, self._quiet = (
            Path(str(config.get("out", "results"))).resolve(),
            bool(config.get("quiet")),
        )
        self._workers = Workers("blastrel.pipeline.job", _ONE_THREAD)
        atexit.register(self._workers.close)
        self.run = self._start(config) if is_main else None
        self.is_published = bool(self.run and self.run.is_published)
        self.report = [self.run.plan.report.output] if self.run else []

    def upstream(self, wildcards: Any) -> list[str]:
        return list(dict.fromkeys(self._specification(wildcards.key)["upstream"].values()))

    def threads(self, wildcards: Any) -> int:
        """Several only for a job that runs an external solver many times."""
        specification = self._specification(wildcards.key)
        components = specification["study"].get("components", {}).values()
        is_direct = any(component.get("method") == "direct" for component in components)
        is_sampling = specification["stage"] in ("samples", "resistance", "system", "surrogate")
        return _SOLVER_THREADS if specification["stage"] == "emulator" or (is_direct and is_sampling) else 1

    def execute(self, output: str, log: str, threads: int) -> None:
        try:
            status, message = self._workers.ask([str(self.folder / output), threads], self.folder / log)
        except WorkerLostError as lost:
            status, message = 1, f"{lost}, perhaps for lack of memory or of disk space"
        if status:
            job = self.run.plan.jobs[Path(output).stem] if self.run else None
            self._say(status, f"{f'{job.subject} ({job.stage})' if job else output}: {message}")
            raise JobError(message)

    def begin(self) -> None:
        assert self.run
        if not self._quiet:
            self.run.announce()
        self.run.write_specifications()

    def publish(self) -> None:
        assert self.run
        self.run.publish()

    def finish(self) -> None:
        if self.run and self.run.is_published:
            self.show_verdicts()

    def show_verdicts(self) -> None:
        if self.run and not self._quiet:
            self.run.show_verdicts()

    def _start(self, config: Mapping[str, Any]) -> "Run":
        from blastrel.pipeline.plan import DEFAULT_STUDY
        from blastrel.pipeline.run import Run
        from blastrel.pipeline.study.faults import StudyError
        from blastrel.reliability.variables.variable import suggestion

        try:
            for key in config:
                if key not in _SETTINGS:
                    remedy = f"{suggestion(key, _SETTINGS)}. A study is passed as `--config study=FILE`"
                    raise StudyError([f"unknown Snakemake setting `{key}`; {remedy}"])
            trust = str(config.get("trust")).lower() in ("true", "1", "yes")
            run = Run(Path(str(config.get("study", DEFAULT_STUDY))), self.folder, trust)
        except StudyError as error:
            print(error, file=sys.stderr)
            raise SystemExit(2) from None
        # The system releases this lock when the process ends, however it ends.
        self._lock = FileLock(self.folder / "cache" / "lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            self._say(0, f"Another run is using {self.folder}; waiting for it to end.")
            self._lock.acquire()
        run.discard_broken_files()
        return run

    def _specification(self, key: str) -> dict[str, Any]:
        if self.run:
            job = self.run.plan.jobs[key]
            return {
                "stage": job.stage,
                "study": job.inputs["study"],
                "upstream": {name: one.output for name, one in job.upstream.items()},
            }
        return json.loads(next(self.folder.glob(f"cache/*/{key}.json")).read_text(encoding="utf-8"))

    def _say(self, status: int, message: str) -> None:
        print(
            f"{MESSAGE}{status} " * self._quiet + " ".join(message.splitlines()), file=sys.stderr, flush=True
        )
