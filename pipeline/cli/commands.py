"""The `blastrel` command. It exits 0 when it has done its work, 2 for bad input and 1 otherwise.

Each command imports only what it needs, since imports are most of a short one's time.
"""

import argparse
import gc
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import blastrel
from blastrel.pipeline.cli import profiles
from blastrel.pipeline.study.faults import StudyError
from blastrel.pipeline.workflow import endings

_CONFIG = Path(__file__).resolve().parents[2] / "config"
_EXAMPLES = sorted(path.stem for path in _CONFIG.glob("*.yaml"))
# The kinds of file that an example may name, and so need beside it.
_ATTACHMENT_SUFFIXES = (".csv", ".inp", ".py")
# Imports make many objects and little garbage, so collecting seldom shortens the start.
_GARBAGE_THRESHOLDS = (100_000, 20, 100)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status.

    Args:
        arguments: The words after `blastrel`. By default, those that this process was started with.
    """
    if arguments is None:
        _prepare_process()
        arguments = sys.argv[1:]
    options = _parse(list(arguments))
    try:
        return options.command(options)
    except StudyError as error:
        print(error, file=sys.stderr)
        return 2
    except OSError as error:
        print(f"blastrel: {endings.of_system_error(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(endings.INTERRUPTED, file=sys.stderr)
        return 1


def _prepare_process() -> None:
    gc.set_threshold(*_GARBAGE_THRESHOLDS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack a name's letters


def _parse(arguments: list[str]) -> argparse.Namespace:
    """Whatever follows `--` is kept for Snakemake."""
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = _parser().parse_args(arguments[:split])
    options.snakemake_options = arguments[split + 1 :]
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="blastrel", description="Reliability of structures under air blast."
    )
    parser.add_argument("--version", action="version", version=f"blastrel {blastrel.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(
        name: str, command: Callable[[argparse.Namespace], int], purpose: str
    ) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose, prog=f"blastrel {name}")
        subparser.set_defaults(command=command)
        return subparser

    run = add_command("run", _run, "analyse a study and write its report")
    _add_study_arguments(run)
    run.add_argument(
        "--out", type=Path, default=Path("results"), help="the results folder (default: results)"
    )
    run.add_argument("--cores", type=_cores, help="jobs at a time (default: the profile's, or all)")
    run.add_argument("--profile", default="default", help="`slurm`, or the folder of a Snakemake profile")
    run.epilog = "Anything after `--` is passed to Snakemake."

    check = add_command("check", _check, "validate a study, and echo what was understood; it runs nothing")
    _add_study_arguments(check)
    check.add_argument("--all", action="store_true", help="echo every quantity and member, however many")

    init = add_command(
        "init", _init, "write a commented study, and any files that it needs, into the current folder"
    )
    init.add_argument("example", nargs="?", choices=_EXAMPLES, default="default")

    predict = add_command(
        "predict", _predict, "answer for a new mass and standoff from a finished run's network"
    )
    predict.add_argument("results", type=Path, help="a results folder, or its results.h5")
    predict.add_argument("--tnt", required=True, help="the mass, such as 150 or '330 lb'")
    predict.add_argument("--standoff", required=True, help="the standoff, such as 14 or '46 ft'")
    predict.add_argument(
        "--like", metavar="SCENARIO", help="place the charge as in this scenario (default: the worst)"
    )
    predict.add_argument("--json", action="store_true", help="print JSON")

    add_command("schema", _schema, "print the study file's JSON schema, for editors")
    return parser


def _add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, help="the study file")
    parser.add_argument("--trust", action="store_true", help="let the study run code and programs")


def _cores(text: str) -> int:
    if text == "all":
        return profiles.usable_cores()
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number of at least 1, or `all`")
    return int(text)


def _run(options: argparse.Namespace) -> int:
    from blastrel.pipeline.cli.launching import launch

    return launch(
        options.study, options.out, options.cores, options.trust, options.profile, options.snakemake_options
    )


def _check(options: argparse.Namespace) -> int:
    from blastrel.pipeline.model.loading import load_study
    from blastrel.pipeline.report import terminal
    from blastrel.pipeline.study.component_schema import External

    loaded = load_study(options.study)
    terminal.show_study(loaded, options.study, options.all)
    if any(isinstance(component, External) for component in loaded.study.components.values()):
        from blastrel.pipeline.workflow.plan import Plan

        terminal.show_runs(Plan(loaded).most_runs())
        print("It runs code, and so `blastrel run` needs `--trust`.")
    return 0


def _init(options: argparse.Namespace) -> int:
    example = _CONFIG / f"{options.example}.yaml"
    text = example.read_text(encoding="utf-8")
    study = Path("study.yaml" if options.example == "default" else example.name)
    source_of = {study: example}
    for path in _CONFIG.iterdir():
        if path.suffix in _ATTACHMENT_SUFFIXES and f" {path.name}" in text:
            source_of[Path(path.name)] = path
    for target in source_of:
        if target.exists():
            raise StudyError([f"{target} exists and was left as it is; rename it, or use another folder"])
    for target, source in source_of.items():
        with target.open("xb") as file:
            file.write(source.read_bytes())
    trust = " --trust" if "--trust" in text else ""
    print(f"Wrote {', '.join(map(str, source_of))}. Edit it, then: blastrel run {study}{trust}")
    return 0


def _predict(options: argparse.Namespace) -> int:
    from blastrel.pipeline.cli import prediction

    answer = prediction.predict(options.results, options.tnt, options.standoff, options.like)
    print(prediction.as_json(answer) if options.json else prediction.in_words(answer))
    return 0


def _schema(_: argparse.Namespace) -> int:
    from blastrel.pipeline.study.reference import json_schema

    print(json_schema(), end="")
    return 0
