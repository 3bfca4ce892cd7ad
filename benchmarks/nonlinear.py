"""Nonlinear collapse beside OpenSees, and its learnt load factor beside one solve a sample. Run it on one thread."""

import contextlib
import itertools
import json
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from column_removal import SPECIMENS
from generated_frames import KINDS, as_study, frame
from pages import chosen, hardware, publish, table
from pulsed_frames import pulsed_frame
from scipy import special

from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.loading import load_study
from blastrel.pipeline.model.simulation import simulate_event
from blastrel.pipeline.model.structure import damage_states_of

PAGE = "nonlinear-validation"
# The oracle's elements a member and growth a step, from which the fastest that is accurate enough is timed.
SETTINGS = [(elements, growth) for elements in (2, 4, 6, 10) for growth in (0.4, 0.15, 0.06)]
FRAMES_TIMED = 3  # of each kind
BATCH = 32
PULSED_FRAMES = 22
LEAST_ERROR = 0.01
SOLVES = 6000
LEARNT_KINDS = (
    ["plane steel"] * 4 + ["braced steel"] * 2 + ["plane concrete"] * 2 + ["space steel", "space concrete"]
)


def oracle():
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "oracles"))
    import frame_oracle

    frame_oracle.ops.logFile(os.devnull, "-noEcho")
    return frame_oracle


def opensees_limit(structure, *settings):
    try:
        return oracle().limit_load(structure, *settings)
    except RuntimeError:
        return np.nan


def event_of(content):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        path.write_text(json.dumps(content), encoding="utf-8")
        study = load_study(path).study
    return ScenarioLimitState(study, None), study


def solver(structure, lost=()):
    state = damage_states_of(event_of(as_study(structure))[1]).without(frozenset(lost))
    return lambda: state.exact_load_factor({}, 1).item()


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def capacity():
    rows = []
    for kind, count in KINDS.items():
        frames = [frame(kind, seed) for seed in range(count)]
        ratios = np.array([solver(structure)() / opensees_limit(structure) for structure in frames])
        print(kind, ratios.round(3), flush=True)
        aim = 0.1 if "concrete" in kind else 0.05
        spread = [f"{ratio:.3f}" for ratio in np.nanquantile(ratios, [0, 0.5, 1])]
        rows.append(
            [
                kind,
                count,
                *spread,
                f"{(abs(ratios - 1) <= aim).sum()} within {100 * aim:.0f} %",
                np.isnan(ratios).sum(),
            ]
        )
    publish(
        PAGE,
        "capacity",
        table(("Frames", "Number", "Least", "Median", "Greatest", "Agree", "Unsolved"), rows),
    )


def measured():
    rows = []
    for name, build in SPECIMENS.items():
        specimen = build()
        peaks = [specimen.predicted_peak(limit) for limit in (specimen.rotation_at_failure, None)]
        figures = [f"{peak / 1000:.0f} kN, {100 * (peak / specimen.peak - 1):+.0f} %" for peak in peaks]
        rows.append([name, f"{specimen.peak / 1000:.0f} kN", f"{specimen.rotation_at_failure:.3f}", *figures])
    headings = ("Test", "Measured peak", "Its rotation", "With that `rotation_limit`", "With the default")
    publish(PAGE, "measured", table(headings, rows))


def sudden():
    rows = []
    for seed, (limit, column) in itertools.product(range(5), [(0.03, "cN010"), (0.08, "cN110")]):
        structure = frame("plane steel", seed) | {"rotation_limit": limit}
        structure["supports"] = dict.fromkeys(structure["supports"], "fixed")
        ours = solver(structure, [column])()
        static = solver(structure | {"dynamic_factor": 1}, [column])()
        theirs = oracle().sudden_load_factor(structure, column)
        is_inner = column == "cN110" and "N200" in structure["nodes"]
        figures = (f"{figure:.3f}" for figure in (static, ours, theirs, ours / theirs))
        rows.append([len(structure["members"]), "inner" if is_inner else "outer", limit, *figures])
        print(rows[-1], flush=True)
    headings = (
        "Members",
        "Column lost",
        "Rotation limit",
        "Static",
        "Energy balance",
        "Time stepping",
        "Ratio",
    )
    publish(PAGE, "sudden", table(headings, rows))


def sway():
    rows = {}
    for seed in range(PULSED_FRAMES):
        pulsed = pulsed_frame(seed)
        with tempfile.TemporaryDirectory() as folder:
            ours = pulsed.peak(Path(folder))
        theirs = np.nan
        # Its force-based elements often fail to converge in cracked concrete, and fewer do so less.
        for elements in (6, 4, 3):
            with contextlib.suppress(RuntimeError):
                step = min(pulsed.duration / 10, 0.002)
                theirs = oracle().peak_sway(pulsed.structure, pulsed.faces, pulsed.top, 1.5, step, elements)
                break
        print(seed, ours, theirs, flush=True)
        height = pulsed.structure["nodes"][pulsed.top][1]
        rows.setdefault("concrete" if seed % 4 == 3 else "steel", []).append(
            (ours / theirs, 100 * ours / height)
        )
    summary = []
    for kind, pairs in rows.items():
        ratios, drifts = np.array(pairs).T
        spread = [f"{ratio:.3f}" for ratio in np.nanquantile(ratios, [0, 0.5, 1])]
        summary.append(
            [
                kind,
                len(ratios),
                f"{drifts.min():.1f} to {drifts.max():.1f} %",
                *spread,
                np.isnan(ratios).sum(),
            ]
        )
    headings = ("Frames", "Number", "Sway over height", "Least", "Median", "Greatest", "Unsolved by OpenSees")
    publish("sway", "sway", table(headings, summary))


def opensees_time(structure, converged, error):
    """The least, among the settings that come as near to the `converged` load; and its elements a member.

    It counts only what is spent inside OpenSees, and so not the oracle's own Python.
    """
    module = oracle()
    real = module.ops
    spent = [0.0]

    def clocked(function):
        def call(*arguments):
            start = time.process_time()
            result = function(*arguments)
            spent[0] += time.process_time() - start
            return result

        return call

    names = [name for name in dir(real) if callable(getattr(real, name)) and not name.startswith("_")]
    module.ops = SimpleNamespace(**{name: clocked(getattr(real, name)) for name in names})
    runs = []
    for settings, lowest_share in itertools.product(SETTINGS, (1.0, 0.85)):
        spent[0] = 0.0
        found = opensees_limit(structure, *settings, 1, lowest_share)
        miss = np.nan_to_num(abs(found / converged - 1), nan=1.0)
        runs.append((max(miss, error, LEAST_ERROR), spent[0], settings[0]))
    module.ops = real
    return min(runs)[1:]


def speed():
    rows = []
    for kind, seed in itertools.product(KINDS, range(FRAMES_TIMED)):
        structure = frame(kind, seed)
        solve = solver(structure)
        alone, factor = min(timed(solve) for _ in range(5))
        event, _ = event_of(random_study(kind, seed, 1.0))
        points = np.random.default_rng(seed).standard_normal((BATCH, event.joint.dimension))
        batch = partial(event.state(()).exact_load_factor, event.joint.from_normal(points), BATCH)
        ours = min(timed(batch)[0] for _ in range(3)) / BATCH
        converged = opensees_limit(structure, 16, 0.03)
        error = factor / converged - 1
        theirs, elements = opensees_time(structure, converged, abs(error))
        times = (f"{1000 * seconds:.{digits}f}" for seconds, digits in ((ours, 2), (alone, 1), (theirs, 0)))
        rows.append(
            [f"{kind}, {len(structure['members'])}", f"{100 * error:+.1f} %", *times, elements, theirs / ours]
        )
        print(rows[-1], flush=True)
    ratios = np.array([row.pop() for row in rows])
    headings = (
        "Frame, members",
        "Error",
        "A sample, ms",
        "Alone, ms",
        "OpenSees, ms",
        "Its elements",
        "Times as fast",
    )
    publish(
        PAGE,
        "speed",
        table(headings, [[*row, f"{ratio:.0f}"] for row, ratio in zip(rows, ratios, strict=True)]),
        f"The geometric mean is {np.exp(np.log(ratios).mean()):.0f} times. {hardware()}.",
    )


def random_study(kind, seed, scale):
    """With four to eight variables, and the loads times `scale`."""
    structure = frame(kind, seed)
    variables = {
        "floor": {"dist": "gumbel", "mean": 1, "cov": 0.2},
        "weight": {"dist": "normal", "mean": 1, "cov": 0.1},
        "wind": {"dist": "gumbel", "mean": 1, "cov": 0.3},
    }
    for load in structure["loads"]:
        if "node" in load:
            names = ("wind", "weight", "wind")
            load["force"] = [
                f"{scale * size:.1f} N * {name}" for size, name in zip(load["force"], names, strict=False)
            ]
        else:
            load["distributed"] = [f"{scale * size:.1f} N/m * floor" for size in load["distributed"]]
    covs = {"yield_stress": 0.07, "concrete_strength": 0.15} | ({"modulus": 0.04} if seed % 3 else {})
    for name, member in structure["members"].items():
        group = "" if seed % 2 else "_column" if name[0] == "c" else "_other"
        material = member["material"] = dict(member["material"])
        for key in [key for key in covs if key in material]:
            variables[key + group] = {"dist": "lognormal", "mean": f"{material[key]} Pa", "cov": covs[key]}
            material[key] = key + group
        if seed % 4 == 1 and name[0] == "c":
            key = "depth" if "depth" in member["section"] else "diameter"
            variables["size"] = {"dist": "normal", "mean": f"{member['section'][key]} m", "cov": 0.02}
            member["section"] = member["section"] | {key: "size"}
    return as_study(structure, **variables)


def importance_sampling(content, estimate, rng):
    """Beta and its standard error. The learnt failures only place the samples, which leaves it unbiased."""
    event, _ = event_of(content)
    sample = estimate._sample
    failures = sample.points[sample.margins <= 0]
    shares = sample.weights[sample.margins <= 0]
    centres = failures[rng.choice(len(failures), 200, p=shares / shares.sum())]
    points = rng.choice(centres, SOLVES) + rng.standard_normal((SOLVES, centres.shape[1]))
    weights = 1 / np.exp(points @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
    factors = event.state(()).exact_load_factor(event.joint.from_normal(points), SOLVES)
    terms = weights * ~(factors > 1)
    beta = -special.ndtri(terms.mean())
    return beta, terms.std() / np.sqrt(SOLVES) * np.sqrt(2 * np.pi) * np.exp(beta**2 / 2)


def learning():
    rows = []
    for seed, (kind, reserve) in enumerate(
        zip(LEARNT_KINDS, [1.6, 2.3, 1.9, 1.8, 2.4, 3.2, 1.7, 2.1, 2.0, 1.8], strict=True)
    ):
        content = random_study(kind, seed, solver(frame(kind, seed))() / reserve)
        event, study = event_of(content)
        seconds, estimate = timed(simulate_event, event, study.analysis)
        beta, error = importance_sampling(content, estimate, np.random.default_rng(seed))
        rows.append(
            [
                kind,
                event.joint.dimension,
                f"{estimate.beta:.3f}",
                estimate.status,
                f"{seconds:.1f} s",
                f"{beta:.3f} ± {error:.3f}",
                f"{estimate.beta - beta:+.3f}",
            ]
        )
        print(rows[-1], flush=True)
    headings = ("Frame", "Variables", "β, learnt", "Status", "Time", "β, one solve a sample", "Difference")
    publish(PAGE, "learning", table(headings, rows), f"{hardware()}.")


if __name__ == "__main__":
    for part in chosen(__doc__, capacity, measured, sudden, sway, speed, learning):
        part()
