"""blastrel beside its peers, in the same run and at the same accuracy; and the time and memory of whole studies."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import numpy as np
import psutil
from generated_structures import frame, sized
from pages import chosen, hardware, publish, table
from speed_peers import OneProgrammeASample, opensees_peak, sample_loop

from blastrel.blast import blast_wave, face_load
from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.loading import load_study
from blastrel.pipeline.model.simulation import simulate_event
from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.workflow.plan import DEFAULT_STUDY, PACKAGE
from blastrel.reliability import estimate
from blastrel.reliability.methods import estimate_joint
from blastrel.structures import peak_deflection

MILLION = 10**6


def timed(function, repeats=5):
    """The least time, and the result."""
    times = []
    for _ in range(repeats):
        start, found = time.perf_counter(), function()
        times.append(time.perf_counter() - start)
    return min(times), found


def in_turn(*functions, repeats=8):
    """The least time of each, taking turns so that a busy spell slows all alike."""
    return np.min([[timed(function, 1)[0] for function in functions] for _ in range(repeats)], axis=0)


def row(work, peer, ours, theirs, target, note=""):
    ratio = theirs / ours
    return (
        work,
        peer,
        f"{ours:.3g}",
        f"{theirs:.3g}",
        f"{ratio:,.0f}" if ratio > 20 else f"{ratio:.2f}",
        target,
        note,
    )


def kernel():
    rng = np.random.default_rng(0)
    samples = [
        mean * np.exp(0.15 * rng.standard_normal(MILLION)) for mean in (400, 15e6, 4e5, 1.5e6, 0.01, 2.0)
    ]
    ours, two, loop = in_turn(
        lambda: peak_deflection(*samples),
        lambda: peak_deflection(*samples, threads=2),
        lambda: sample_loop(*samples),
        repeats=25,
    )
    peaks = peak_deflection(*samples)
    error = np.abs(peaks[:5000] / sample_loop(*(one[:5000] for one in samples), 5000) - 1).max()
    yield row(
        "`peak_deflection`, a million samples",
        "a numba loop, 100 steps a pulse",
        ours,
        loop,
        15,
        f"worst error {error:.4%}",
    )

    def by_opensees():
        shares = np.linspace(0, 1, 101)
        return [
            opensees_peak(m, k, r, (f * (1 - shares) * np.exp(-b * shares)).tolist(), t)
            for m, k, r, f, t, b in np.transpose([one[:500] for one in samples]).tolist()
        ]

    theirs, found = timed(by_opensees, 2)
    yield row(
        "the same",
        "OpenSeesPy, one model a sample",
        ours,
        theirs * MILLION / 500,
        "5,000",
        f"from 500 samples, which agree within {np.abs(found / peaks[:500] - 1).max():.2%}",
    )
    with ThreadPoolExecutor(2) as pool:
        ceiling = 2 * loop / timed(lambda: list(pool.map(lambda _: sample_loop(*samples), "ab")))[0]
    yield row(
        "the same, two threads",
        "one thread",
        two,
        ours,
        1.7,
        f"the numba loop gains {ceiling:.2f}",
    )


def crude():
    import openturns as ot

    study = load_study(DEFAULT_STUDY.with_stem("panel")).study
    event, count = ScenarioLimitState(study, study.scenarios[0]), MILLION
    rng = np.random.Generator(np.random.SFC64(0))  # the one that we use
    ours, drawing = in_turn(
        lambda: estimate_joint(event.margin, event.joint, "monte_carlo", count, 1),
        lambda: [rng.standard_normal((3, count // 60)).shape for _ in range(60)],
        repeats=40,
    )
    yield row("crude sampling of `panel`, a million", "NumPy drawing the normal numbers", ours, drawing, 0.25)

    moments = [(120, 12)] * 4 + [(50, 15), (40, 12)]
    variables = {
        name: {"dist": "lognormal", "mean": mean, "std": std}
        for name, (mean, std) in zip("abcdef", moments, strict=True)
    }
    sample = partial(
        estimate,
        lambda x: x["a"] + 2 * x["b"] + 2 * x["c"] + x["d"] - 5 * x["e"] - 5 * x["f"],
        variables,
        "monte_carlo",
        count,
    )
    inputs = ot.RandomVector(
        ot.JointDistribution([ot.LogNormalMuSigma(*pair).getDistribution() for pair in moments])
    )
    output = ot.CompositeRandomVector(
        ot.SymbolicFunction(list("abcdef"), ["a + 2*b + 2*c + d - 5*e - 5*f"]), inputs
    )
    peer = ot.ProbabilitySimulationAlgorithm(
        ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0), ot.MonteCarloExperiment()
    )
    peer.setBlockSize(10_000)
    peer.setMaximumOuterSampling(count // 10_000)
    peer.setMaximumCoefficientOfVariation(0.0)
    ours, theirs = in_turn(sample, peer.run, repeats=15)
    yield row(
        "crude sampling of six lognormals, a million",
        "OpenTURNS, symbolic",
        ours,
        theirs,
        4,
        f"pf {sample().pf:.4f} and {peer.getResult().getProbabilityEstimate():.4f}",
    )


def collapse():
    count = 100_000
    checked = 2000
    study = sized(frame(1, 3, 3), 1.15)
    states = damage_states_of(study)
    joint = study.joint(study.structure)
    values = joint.from_normal(np.random.default_rng(0).standard_normal((count, joint.dimension)))
    ours, margins = timed(lambda: states.fresh_first_order(frozenset()).margin(values, count), 3)
    peer = OneProgrammeASample(state := states.fresh_first_order(frozenset()))
    theirs, factors = timed(
        lambda: np.array([peer.load_factor(one) for one in state.quantities(values, count)[:checked]]), 1
    )
    differing = np.count_nonzero((factors <= 1) != (margins[:checked] <= 0))
    note = f"from {checked:,} samples; {np.count_nonzero(factors <= 1)} collapse, and {differing} verdicts differ"
    yield row(
        "collapse of a 3 × 3 frame, 100,000 samples",
        "one HiGHS programme a sample",
        ours,
        theirs * count / checked,
        300,
        note,
    )


def chain():
    import openturns as ot

    def ours(calls):
        study = load_study(DEFAULT_STUDY.with_stem("blast_frame")).study
        start, analysis = time.perf_counter(), study.analysis.model_copy(update={"max_calls": calls})
        return (
            simulate_event(ScenarioLimitState(study, study.scenarios[1]), analysis),
            time.perf_counter() - start,
            study,
        )

    calls = next(
        calls
        for calls in (5000, 7000, 10_000, 14_000, 20_000, 30_000, 50_000)
        if ours(calls)[0].details["cov"] <= 0.02
    )
    found, seconds, study = min((ours(calls) for _ in range(3)), key=lambda one: one[1])
    event = ScenarioLimitState(study, study.scenarios[1])
    programme = cache(lambda lost: OneProgrammeASample(event.state(lost)))

    def margin(point):
        """The same limit state, with each column in OpenSees and each damage state in HiGHS."""
        values, columns = event.joint.from_normal(np.array([point])), {}
        for name, exposure in event.exposures.items():
            position = exposure.face.position(values, 1)
            sdof = exposure.mechanics.equivalent_sdof(values)
            load = face_load(blast_wave(position.tnt, position.distance), position.ahead / position.distance)
            duration = load.reflected.duration.item()
            forces = (sdof.area * load.pressure(np.linspace(0, duration, 101))).tolist()
            columns[name] = np.log(
                sdof.limit.item()
                / opensees_peak(350.0, 2e7, sdof.oscillator.resistance.item(), forces, duration)
            )
        order, margins = sorted(columns, key=columns.get), []
        for lost in (tuple(order[:count]) for count in range(len(order) + 1)):
            peer = programme(lost)
            threshold = columns[lost[-1]] if lost else -np.inf
            if threshold < min(margins, default=np.inf):
                margins.append(
                    max(threshold, np.log(peer.load_factor(event.state(lost).quantities(values, 1)[0])))
                )
        return [min(margins)]

    ot.RandomGenerator.SetSeed(1)
    output = ot.CompositeRandomVector(
        ot.PythonFunction(event.joint.dimension, 1, margin), ot.RandomVector(ot.Normal(event.joint.dimension))
    )
    peer = ot.SubsetSampling(ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
    peer.setMaximumOuterSampling(600)
    theirs, result = timed(peer.run, 1)[0], peer.getResult()
    cov = result.getCoefficientOfVariation()
    note = f"extrapolated from {theirs:.0f} s at a c.o.v. of {cov:.0%}; "
    note += f"pf {found.pf:.1e} and {result.getProbabilityEstimate():.1e}"
    yield row(
        "`blast_frame`, `street`, to a c.o.v. of 2 %",
        "OpenTURNS subset on OpenSeesPy and HiGHS",
        seconds,
        theirs * (cov / 0.02) ** 2,
        "1,000",
        note,
    )


def ratios():
    rows = [one for part in (kernel, crude, collapse, chain) for one in part()]
    publish(
        "performance",
        "ratios",
        table(("Work", "Beside", "Ours, s", "Theirs, s", "Ratio", "Aim", "Notes"), rows),
        f"{hardware()}.",
    )


def command(folder, *arguments, **environment):
    """The seconds that it takes, and the most memory that any of its processes held, in MB."""
    start = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, "-P", *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    # Watched from outside: the system's own figure starts from the size of this process.
    most = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            most = max(most, *(one.memory_info().rss for one in (process, *process.children(recursive=True))))
        time.sleep(0.05)
    assert process.returncode == 0, arguments
    return time.perf_counter() - start, most / 2**20


def studies():
    with tempfile.TemporaryDirectory() as folder:
        run, kernels = (
            ("-m", "snakemake", "-s", PACKAGE / "Snakefile", "--cores", 2),
            {"NUMBA_CACHE_DIR": f"{folder}/kernels"},
        )
        rows = [
            (
                "the default study, first use: it compiles the kernels too",
                command(folder, *run, **kernels)[0],
                "",
            )
        ]
        shutil.rmtree(Path(folder, "results"))
        rows.append(("the default study, from an empty cache", command(folder, *run, **kernels)[0], 60))
        for work, aim, *arguments in (
            ("an unchanged rerun, by `snakemake`", 5, *run),
            ("an unchanged rerun, by `blastrel run`", 5, "-m", "blastrel", "run", DEFAULT_STUDY),
            ("`blastrel check`", 2, "-m", "blastrel", "check", DEFAULT_STUDY),
            *(
                (f"importing {name}", "", "-c", f"import {name}")
                for name in ("snakemake.cli", "torch", "numba", "scipy.stats", "matplotlib.figure")
            ),
        ):
            rows.append((work, min(command(folder, *arguments)[0] for _ in range(5)), aim))
    publish(
        "performance",
        "studies",
        table(
            ("On two cores", "Seconds", "Aim"), [(work, f"{seconds:.1f}", aim) for work, seconds, aim in rows]
        ),
        f"{hardware()}.",
    )


def growth():
    panel = DEFAULT_STUDY.with_stem("panel").read_text(encoding="utf-8")
    before, after = panel[: panel.index("scenarios:")], panel[panel.index("components:") :]
    studies = {}
    for power in (6, 7, 8):
        analysis = {"methods": ["monte_carlo"], "max_calls": 10**power, "calls_per_job": 10**power}
        studies[f"1e{power} samples in one job, by `monte_carlo` and by `auto`"] = (
            f"scenarios: [{{tnt: 100, standoff: 12}}]\nanalysis: {json.dumps(analysis)}\n"
        )
    for count in (9, 90):
        grid = {
            "tnt": [100, 250, 500],
            "standoff": np.linspace(12, 40, count // 3).round(2).tolist(),
            "annual_rate": 1e-4,
        }
        studies[f"{count} scenarios"] = f"scenarios: {json.dumps(grid)}\n"
    rows = []
    for name, middle in studies.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.yaml").write_text(before + middle + after, encoding="utf-8")
            rows.append(
                (
                    name,
                    *(
                        f"{value:.0f}"
                        for value in command(folder, "-m", "blastrel", "run", "study.yaml", "--cores", 2)
                    ),
                )
            )
    publish(
        "performance", "growth", table(("The `panel` example with", "Seconds", "Largest process, MB"), rows)
    )


if __name__ == "__main__":
    for part in chosen(__doc__, ratios, studies, growth):
        part()
