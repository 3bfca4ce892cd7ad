"""`blastrel run`: starts Snakemake, shows its progress, and turns its end into a message and an exit status."""

import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from blastrel.pipeline import terminal
from blastrel.pipeline.plan import PACKAGE
from blastrel.pipeline.run import Run
from blastrel.pipeline.workflow import MESSAGE

_POLL_SECONDS = 0.2
_DISK_FAULTS = (
    "No space left on device",
    "Disk quota exceeded",
    "File too large",
    "Read-only file system",
    "Permission denied",
)


def launch(study: Path, folder: Path, cores: int, trust: bool, profile: str, further: list[str]) -> int:
    """`further` arguments go to Snakemake, whose own output is then shown."""
    run = Run(study, folder, trust)
    if run.is_published and not further:
        print("Everything is up to date.")
        run.show_verdicts()
        return 0
    run.announce()
    shipped = PACKAGE / "profiles" / profile
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PACKAGE / "Snakefile")),
        *(
            "--workflow-profile",
            str(shipped if shipped.is_dir() else Path(profile).resolve()),
            "--directory",
            str(run.folder),
        ),
        *("--cores" if profile == "default" else "--local-cores", str(cores), *further),
        *(
            "--config",
            f"study={study.resolve()}",
            f"out={run.folder}",
            f"trust={trust}",
            f"quiet={not further}",
        ),
    ]
    if further:
        return min(abs(subprocess.call(command)), 1)
    status, output = _with_progress(command, run)
    with suppress(OSError):
        (run.folder / "logs").mkdir(exist_ok=True)
        (run.folder / "logs" / "snakemake.log").write_text("".join(output), encoding="utf-8")
    if status == 0 and (run.is_published or not run.pending()):
        if run.is_published:
            run.show_verdicts()
        else:
            print(f"The run finished, but another has since put its own report into {run.folder}.")
        return 0
    if fault := next((fault for fault in _DISK_FAULTS if any(fault in line for line in output)), None):
        print(
            f"{run.folder}: {fault}; make room or choose another folder, and run the same command again.",
            file=sys.stderr,
        )
    stale = (
        " The report in that folder is from an earlier run." if (run.folder / "report.html").exists() else ""
    )
    print(f"The run did not finish; see {run.folder / 'logs'}.{stale}", file=sys.stderr)
    return 2 if any(line.startswith(f"{MESSAGE}2") for line in output) else 1


def _with_progress(command: list[str], run: Run) -> tuple[int, list[str]]:
    """Snakemake's output is kept in memory, since the disk may be what fails."""
    console, waiting, output = terminal.console(), run.pending(), list[str]()
    total, columns = (
        len(waiting),
        (TextColumn("Jobs"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()),
    )
    with (
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
        ) as process,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress,
    ):

        def listen() -> None:
            with suppress(ValueError):  # Ctrl-C closes the pipe
                for line in process.stdout or ():
                    output.append(line)
                    if line.startswith(MESSAGE):
                        print(line.partition(" ")[2], end="", file=sys.stderr)

        bar, listener = progress.add_task("", total=total), threading.Thread(target=listen, daemon=True)
        listener.start()
        while True:
            listener.join(_POLL_SECONDS)
            has_ended = not listener.is_alive()
            for job in [job for job in waiting if (run.folder / job.output).exists()]:
                waiting.remove(job)
                progress.advance(bar)
                terminal.show(console, f"[{total - len(waiting)}/{total}] {job.stage}: {job.subject}")
            if has_ended:
                return process.wait(), output
