"""Any program as the solver: an input file from a template, a list of arguments, and a reader of the result."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from blastrel.structures.hook.runs import FailedRunError, Sample, SolverError, ended_badly
from blastrel.structures.hook.worker import time_limit

PLACEHOLDER = re.compile(r"\$\{([^{}\s]+)\}")
OUTPUT = "output.log"
_NUMBER = r"[-+]?\d*\.\d+E[-+]\d+"


@dataclass(frozen=True)
class CommandSolver:
    """The output must hold every text in `require` and none in `forbid`: a solver's status 0 proves little."""

    arguments: Sequence[str]
    input_name: str
    template: str
    files: Sequence[Path]
    read: Callable[[Path], float]
    seconds: float
    require: Sequence[str] = ()
    forbid: Sequence[str] = ()

    def solve(self, sample: Sample, folder: Path) -> float:
        for path in self.files:
            shutil.copy(path, folder)
        (folder / self.input_name).write_text(_filled(self.template, sample), encoding="utf-8")
        arguments = [_filled(argument, {**sample, "python": sys.executable}) for argument in self.arguments]
        environment = {"OMP_NUM_THREADS": "1", **os.environ}
        with (folder / OUTPUT).open("wb") as log:
            try:
                process = subprocess.Popen(
                    arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
                )
            except OSError as error:
                raise SolverError(
                    f"`{arguments[0]}` cannot be started ({error.strerror}); install it, or mend `command`"
                ) from None
            with process, time_limit(process, self.seconds) as expired:
                status = process.wait()
        if status or expired.is_set():
            raise ended_badly(status, expired.is_set())
        output = _text(folder / OUTPUT)
        if found := [text for text in self.forbid if text in output]:
            raise FailedRunError(f"the solver's output holds `{found[0]}`")
        if missing := [text for text in self.require if text not in output]:
            raise FailedRunError(f"the solver's output lacks `{missing[0]}`")
        return self.read(folder)

    def close(self) -> None:
        """Nothing outlives a run."""


def _filled(template: str, sample: Sample) -> str:
    """Nine digits, since some solvers silently cut a longer number, exponent and all."""

    def text(match: re.Match[str]) -> str:
        value = sample[match[1]]
        if isinstance(value, list):
            return "\n".join(", ".join(f"{number:.8e}" for number in row) for row in value)
        return value if isinstance(value, str) else f"{value:.8e}"

    return PLACEHOLDER.sub(text, template)


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        raise FailedRunError(f"the solver wrote no {path.name}") from None


def by_pattern(file: str, pattern: str, folder: Path) -> float:
    """The largest size among the numbers that the pattern's group matches."""
    try:
        sizes = [
            abs(float(match[1].upper().replace("D", "E")))
            for match in re.finditer(pattern, _text(folder / file), re.MULTILINE)
        ]
    except ValueError:
        raise FailedRunError(f"the pattern matches something in {file} that is no number") from None
    if not sizes or any(size != size for size in sizes):
        raise FailedRunError(f"the pattern finds no number in {file}, or a NaN")
    return max(sizes)


def from_calculix(input_name: str, direction: int, folder: Path) -> float:
    """The largest displacement that *NODE PRINT wrote. CalculiX exits 0 on several errors, so all is checked."""
    output = _text(folder / OUTPUT)
    if trouble := re.search(r"\*(ERROR|WARNING).*", output):
        raise FailedRunError(f"CalculiX said: {trouble[0].strip()}")
    if "Job finished" not in output:
        raise FailedRunError("CalculiX did not finish")
    blocks = re.findall(
        rf"displacements .* time\s+({_NUMBER})\n((?:[\s\d.E+-]|NaN)*)",
        _text((folder / input_name).with_suffix(".dat")),
    )
    try:
        sizes = [
            max(abs(float(row.split()[1 + direction])) for row in rows.splitlines() if row.strip())
            for _, rows in blocks
        ]
    except (ValueError, IndexError):
        raise FailedRunError("the displacements in the .dat file are incomplete") from None
    if not sizes or "NaN" in "".join(rows for _, rows in blocks):
        raise FailedRunError("the .dat file holds no displacements; ask for U with *NODE PRINT")
    steps = re.findall(
        r"^\*(?:DYNAMIC|STATIC).*\n(?:[^*,\n]*,\s*([^,\s]+))?",
        _text(folder / input_name),
        re.MULTILINE | re.IGNORECASE,
    )
    if float(blocks[-1][0]) < (1 - 1e-4) * sum(float(length or 1) for length in steps):
        raise FailedRunError("the history ends before the step does")
    if sizes[-1] == max(sizes):
        raise FailedRunError(
            "the peak is at the end of the history, or all is at rest; lengthen the step, or check the load"
        )
    return max(sizes)
