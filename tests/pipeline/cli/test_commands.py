"""The commands as a user runs them, through real Snakemake."""

import json
import subprocess
import sys

import pytest
from browser import assert_sound_page
from studies import example, read_summary, write

from blastrel.pipeline.cli.commands import main
from blastrel.pipeline.workflow.plan import PACKAGE

SMALL = (("  - {name: street", "#"), ("\ncode:", "\nanalysis: {max_calls: 4000, calls_per_job: 2000}\ncode:"))


def command(module, *arguments, cwd):
    line = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=False)


def snakemake(*arguments, cwd):
    return command("snakemake", "--snakefile", PACKAGE / "Snakefile", *arguments, cwd=cwd)


def stamps(folder):
    files = [*folder.glob("*.*"), *folder.glob("cache/*/*.h5")]
    return {path: path.stat().st_mtime_ns for path in files if path.is_file()}


@pytest.mark.xdist_group("default study")
def test_the_default_study_uses_every_stage_and_a_rerun_computes_nothing(tmp_path):
    first = snakemake("--cores", 2, cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    results = tmp_path / "results"
    assert str(results / "report.html") in first.stdout
    stages = {path.parent.name for path in results.glob("cache/*/*.h5")}
    assert stages > {"load", "response", "resistance", "system", "samples", "surrogate", "report"}
    summary = read_summary(results)
    assert len(summary["scenarios"]) == 9
    assert {scenario["verdict"] for scenario in summary["scenarios"].values()} >= {"pass", "fail"}
    assert (results / "report.html").stat().st_size < 5e6
    assert_sound_page(results / "report.html")
    for scenario in summary["scenarios"].values():
        failure = scenario["failure"]
        assert failure["bounds"]["lower"]["pf"] < failure["pf"] < failure["bounds"]["upper"]["pf"]
        if failure["beta"] < 5:
            assert scenario["surrogate"]["beta"] == pytest.approx(failure["beta"], abs=0.05)

    before = stamps(results)
    second = snakemake("--cores", 2, cwd=tmp_path)
    assert "Nothing to be done" in second.stderr
    assert stamps(results) == before


def test_one_core_and_two_give_the_same_summary_by_either_command(tmp_path):
    folder = tmp_path / "with space"
    folder.mkdir()
    write(folder, example("blast_frame", *SMALL))
    one = command("blastrel", "run", "study.yaml", "--out", "one", "--cores", 1, cwd=folder)
    two = snakemake("--cores", 2, "--config", "study=study.yaml", "out=two", cwd=folder)
    assert (one.returncode, two.returncode) == (0, 0), one.stderr + two.stderr
    assert "] report: Three-bay frame" in one.stdout and "Verdict: pass" in one.stdout
    assert (folder / "one" / "summary.json").read_bytes() == (folder / "two" / "summary.json").read_bytes()


def test_undoing_an_edit_brings_back_the_earlier_report(tmp_path):
    titles = []
    for title in ("First", "Second", "First"):
        write(tmp_path, example("limit_state", ("Tie rod", title)))
        assert snakemake("--cores", 1, "--config", "study=study.yaml", cwd=tmp_path).returncode == 0
        titles.append(read_summary(tmp_path / "results")["title"])
    assert titles == ["First", "Second", "First"]
    assert len(list(tmp_path.glob("results/cache/samples/*.h5"))) == 1


def test_bad_input_exits_2_without_a_traceback(tmp_path):
    write(tmp_path, example("panel", ("standoff: 12 m", "standoff: 12 kg")))
    for result in (
        command("blastrel", "run", "study.yaml", cwd=tmp_path),
        snakemake("--cores", 1, "--config", "study=study.yaml", cwd=tmp_path),
    ):
        assert result.returncode == 2
        assert "study.yaml:" in result.stderr and "not a length" in result.stderr
        assert "Traceback" not in result.stderr


def test_a_misspelt_setting_does_not_run_the_default_study(tmp_path):
    result = snakemake("--cores", 1, "--config", "stduy=mine.yaml", cwd=tmp_path)
    assert result.returncode == 2 and "did you mean `study`" in result.stderr


def test_an_undefined_limit_state_is_bad_input(tmp_path, capfd):
    study = write(
        tmp_path, "variables: {x: {dist: normal, mean: 2, std: 1}}\nlimit_states: {root: sqrt(x) - 0.5}"
    )
    assert main(["run", str(study), "--out", str(tmp_path / "out")]) == 2
    assert "limit state root (samples): the limit state is undefined (NaN) at x = -" in capfd.readouterr().err
    assert not (tmp_path / "out" / "report.html").exists()


def test_init_writes_a_study_that_check_accepts_and_never_overwrites(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(["init"])
        == main(["init", "panel"])
        == main(["check", "study.yaml"])
        == main(["check", "panel.yaml"])
        == 0
    )
    assert "1.5e+07 N/m" in capsys.readouterr().out
    (tmp_path / "panel.yaml").write_text("mine")
    assert main(["init", "panel"]) == 2
    assert (tmp_path / "panel.yaml").read_text() == "mine"


def test_snakemakes_lint_is_clean(tmp_path):
    write(tmp_path, example("limit_state"))
    result = snakemake("--lint", "--config", "study=study.yaml", cwd=tmp_path)
    assert result.returncode == 0 and "good condition" in result.stdout + result.stderr


def test_check_prints_a_screen_of_a_large_study_and_the_rest_on_request(tmp_path, capsys):
    count = 30
    post = {"type": "bar", "section": "HEB200", "material": "S355"}
    structure = {
        "nodes": {f"{end}{x}": [x, y] for x in range(count) for end, y in (("foot", 0), ("head", 3))},
        "supports": {
            f"{end}{x}": held for x in range(count) for end, held in (("foot", "pinned"), ("head", ["x"]))
        },
        "members": {f"post{x}": post | {"nodes": [f"foot{x}", f"head{x}"]} for x in range(count)},
        "loads": [{"node": f"head{x}", "force": ["0 kN", "-10 kN"]} for x in range(count)],
    }
    study = str(write(tmp_path, json.dumps({"structure": structure})))
    assert main(["check", study]) == 0
    short = capsys.readouterr().out
    assert main(["check", study, "--all"]) == 0
    assert len(short.splitlines()) < 30
    assert "30 members" in short
    assert "post29" not in short
    assert "structure.members.post29.section.depth" in capsys.readouterr().out
