"""Surrogates and interval bounds over ten seeds, counting every true call."""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from boxes import BOXES
from catalogue import FURTHER, REFERENCE
from pages import chosen, publish, table

from blastrel.reliability import estimate

SEEDS = range(10)
CASES = {"four_branch": FURTHER["four_branch"]} | {
    name: case for name, case in REFERENCE.items() if len(case.variables) <= 10
}


def run(method, name, seed):
    case = CASES[name]
    result = estimate(
        case.limit_state,
        case.variables,
        method,
        150 if name == "four_branch" else 300,
        seed,
        case.correlations,
    )
    return (
        abs(result.beta - case.beta),
        result.status == "ok",
        result.interval[0] <= case.pf <= result.interval[1],
    )


def measured(method, names):
    tasks = [(method, name, seed) for name in names for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        return np.reshape(list(pool.map(run, *zip(*tasks, strict=True))), (len(names), len(SEEDS), 3))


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
    for (name, (variables, limit_state, *exact)), calls in itertools.product(BOXES.items(), (20_000, 60_000)):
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


if __name__ == "__main__":
    for part in chosen(__doc__, intervals, active, kinds):
        part()
