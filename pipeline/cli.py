"""The `blastrel` command. It exits 0 when it has done its work, 2 for bad input and 1 otherwise."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

import blastrel
from blastrel.pipeline import terminal
from blastrel.pipeline.job import BAD_INPUT
from blastrel.pipeline.plan import DEFAULT_STUDY, PACKAGE
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.study.loading import load_study
from blastrel.pipeline.workflow import Run

_EXAMPLES = {path.stem: path for path in sorted(DEFAULT_STUDY.parent.glob("*.yaml"))}
_POLL_SECONDS = 0.25


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = _parser().parse_args(arguments[:split])
    try:
        if options.command == "run":
            return _run(options.study, options.out, options.cores, arguments[split + 1 :])
        if options.command == "check":
            terminal.show_study(load_study(options.study), options.study)
        else:
            _init(options.example)
    except StudyError as error:
        print(error, file=sys.stderr)
        return 2
    except OSError as error:
        print(f"{error.filename}: {error.strerror}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The same command continues from the finished jobs.", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="blastrel", description="Reliability of structures under air blast."
    )
    parser.add_argument("--version", action="version", version=f"blastrel {blastrel.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="analyse a study and write its report",
        epilog="Anything after `--` is passed to Snakemake.",
    )
    check = commands.add_parser("check", help="validate a study, and echo what was understood")
    for command in (run, check):
        command.add_argument("study", type=Path, help="the study file")
        command.add_argument(
            "--trust", action="store_true", help="let the study run code (no model does so yet)"
        )
    run.add_argument(
        "--out", type=Path, default=Path("results"), help="the results folder (default: results)"
    )
    run.add_argument(
        "--cores", type=_cores, default=os.cpu_count() or 1, help="jobs at a time (default: all)"
    )
    init = commands.add_parser("init", help="write a commented study into the current folder")
    init.add_argument("example", nargs="?", choices=_EXAMPLES, default=DEFAULT_STUDY.stem)
    return parser


def _cores(text: str) -> int:
    if text == "all":
        return os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number of at least 1, or `all`")
    return int(text)


def _init(example: str) -> None:
    target = Path("study.yaml" if example == DEFAULT_STUDY.stem else f"{example}.yaml")
    try:
        with target.open("xb") as file:
            file.write(_EXAMPLES[example].read_bytes())
    except FileExistsError:
        raise StudyError(
            [f"{target} exists and was left as it is; rename it, or use another folder"]
        ) from None
    print(f"Wrote {target}. Edit it, then: blastrel run {target}")


def _run(study: Path, folder: Path, cores: int, snakemake_arguments: list[str]) -> int:
    run = Run(study, folder)
    if run.is_published and not snakemake_arguments:
        print("Everything is up to date.")
        run.show_verdicts()
        return 0
    for job in run.pending():
        (run.folder / job.log).unlink(missing_ok=True)  # so that a log left behind is this run's
    # A job's file appears whole or not at all, under a name that fixes its content. So an interrupted run
    # needs no unlocking, and Snakemake's own records have nothing to add.
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PACKAGE / "Snakefile")),
        *("--directory", str(run.folder), "--cores", str(cores), "--rerun-triggers", "mtime"),
        *("--nolock", "--rerun-incomplete", "--keep-going", *snakemake_arguments),
        *("--config", f"study={study.resolve()}", f"out={run.folder}", "quiet=1"),
    ]
    log = run.folder / "logs" / "snakemake.log"
    status = subprocess.call(command) if snakemake_arguments else _with_progress(command, run, log)
    if status == 0 and (run.is_published or snakemake_arguments):
        run.show_verdicts()
        return 0
    run.show_failures()
    stale = (
        " The report in that folder is from an earlier run." if (run.folder / "report.html").exists() else ""
    )
    print(f"The run did not finish; see {log.parent}.{stale}", file=sys.stderr)
    return 2 if any(text.startswith(BAD_INPUT) for text in run.failures().values()) else 1


def _with_progress(command: list[str], run: Run, log: Path) -> int:
    log.parent.mkdir(exist_ok=True)
    console, waiting = Console(markup=False, emoji=False, highlight=False), run.pending()
    total = len(waiting)
    columns = (TextColumn("Jobs"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT) as process,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress,
    ):
        bar = progress.add_task("", total=total)
        while True:
            try:
                status = process.wait(_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                status = None
            for job in [job for job in waiting if (run.folder / job.output).exists()]:
                waiting.remove(job)
                progress.advance(bar)
                terminal.show(console, f"[{total - len(waiting)}/{total}] {job.stage}: {job.subject}")
            if status is not None:
                return status
