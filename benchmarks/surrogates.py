"""Surrogates and interval bounds over ten seeds, counting every true call."""

import itertools
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from boxes import BOXES
from catalogue import FURTHER, REFERENCE
from pages import chosen, publish, table
from whole_studies import prepared, result

from blastrel.reliability import estimate

SEEDS = range(10)
CASES = {"four_branch": FURTHER["four_branch"]} | {
    name: case for name, case in REFERENCE.items() if len(case.variables) <= 10
}


def trial(method, name, seed):
    case = CASES[name]
    found = estimate(
        case.limit_state,
        case.variables,
        method,
        150 if name == "four_branch" else 300,
        seed,
        case.correlations,
    )
    return (
        abs(found.beta - case.beta),
        found.status == "ok",
        found.interval[0] <= case.pf <= found.interval[1],
    )


def measured(method, names):
    tasks = [(method, name, seed) for name in names for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        return np.reshape(list(pool.map(trial, *zip(*tasks, strict=True))), (len(names), len(SEEDS), 3))


def compared(block, methods, names):
    results = [measured(method, names) for method in methods]
    rows = [
        (name, *(f"{np.median(one[row, :, 0]):.3f} ({one[row, :, 1].sum():.0f} ok)" for one in results))
        for row, name in enumerate(names)
    ]
    rows.append(("Interval covers, if ok", *(f"{one[one[:, :, 1] > 0, 2].mean():.0%}" for one in results)))
    rows.append(("Worst error, if ok", *(f"{one[one[:, :, 1] > 0, 0].max():.3f}" for one in results)))
    publish("validation", block, table(("Median error in β", *(f"`{one}`" for one in methods)), rows))


def active():
    compared("active learning", ["surrogate"], list(CASES))


def kinds():
    names = [
        "four_branch",
        "hyperbola_k160",
        "parallel_max",
        "noisy",
        "six_marginals",
        "sine_fingers",
        "sphere_8d",
    ]
    compared(
        "kinds of surrogate",
        [f"surrogate:{kind}" for kind in ("gaussian_process", "network", "mean_iterative")],
        names,
    )


def intervals():
    rows = []
    for (name, (variables, limit_state, *exact)), calls in itertools.product(BOXES.items(), (10_000, 20_000)):
        results = [estimate(limit_state, variables, max_calls=calls, seed=seed) for seed in SEEDS]
        errors = [
            [[end.beta for end in bounds] for bounds in (one.bounds, one.family_bounds)] for one in results
        ] - np.array(exact)
        cells = (f"{min(ends):.2f} to {max(ends):.2f}" for ends in exact)
        rows.append(
            (
                name,
                f"{calls:,}",
                *cells,
                results[0].bounds.upper.details["search"],
                *(f"{error:.3f}" for error in np.abs(errors).max(axis=(0, 2))),
            )
        )
    headings = (
        "Box",
        "Calls",
        "Exact β, free",
        "Exact β, family",
        "Search",
        "Worst error, free",
        "Worst error, family",
    )
    publish("validation", "intervals", table(headings, rows))


def in_study(name, seed):
    """For each scenario whose beta is below 5: the surrogate's error, and whether its status is ok."""
    with tempfile.TemporaryDirectory() as folder:
        run = prepared(name, Path(folder), ("\nblast:", f"\nanalysis: {{seed: {seed}}}\nblast:"))
        jobs, found = run.plan.report.upstream, []
        for place in [place for place in jobs if place.endswith("/surrogate")]:
            direct = result(run, jobs[place].upstream["samples"])["failure"]
            if direct["beta"] < 5:
                own = result(run, jobs[place])["estimate"]
                found.append((abs(own["beta"] - direct["beta"]), own["status"] == "ok"))
    return found


def on_opensees(seed, method="surrogate"):
    edits = (
        ("max_runs: 60", f"max_runs: 200\n    method: {method}"),
        ("\nblast:", f"\nanalysis: {{seed: {seed}, max_calls: 2000}}\nblast:"),
    )
    with tempfile.TemporaryDirectory() as folder:
        run = prepared("opensees_beam", Path(folder), *edits)
        return result(run, run.plan.report.upstream["scenarios/0/samples"])["failure"]


def studies():
    with ProcessPoolExecutor() as pool:
        found = {
            name: np.vstack(list(pool.map(in_study, [name] * len(SEEDS), SEEDS)))
            for name in ("panel", "blast_frame", "default")
        }
        direct, *runs = pool.map(on_opensees, [0, *SEEDS], ["direct"] + ["surrogate"] * len(SEEDS))
    found["opensees_beam, 200 runs"] = np.array(
        [(abs(one["beta"] - direct["beta"]), one["status"] == "ok") for one in runs]
    )
    rows = [
        (name, len(one), f"{one[:, 1].sum():.0f}", f"{np.median(one[:, 0]):.3f}", f"{one[:, 0].max():.3f}")
        for name, one in found.items()
    ]
    headings = ("Study", "Estimates with β below 5", "Ok", "Median distance from direct β", "Worst")
    publish("validation", "surrogates in studies", table(headings, rows))


if __name__ == "__main__":
    for part in chosen(__doc__, intervals, active, kinds, studies):
        part()
