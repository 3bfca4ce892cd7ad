"""Accuracy of blastrel's estimators over many seeds, beside OpenTURNS' on the same problems and budgets.

python benchmarks/estimators.py [auto] [peers] [papers] [convergence] [--seeds N]

Prints Markdown. `peers` needs `pip install openturns`.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OPENTURNS_NUM_THREADS"] = "1"

import numpy as np
from catalogue import FURTHER, GENERATED, REFERENCE
from openturns_peer import PEERS, run_peer
from scipy import stats

from blastrel.reliability import estimate

CASES = REFERENCE | FURTHER | GENERATED
DESIGNS = ("simple", "latin_hypercube", "antithetic", "sobol")
# Shayanfar et al. (2017), examples 1 to 8: the calls that each is said to need.
SHAYANFAR = {
    "hyperbola_k146": 175,
    "convex": 423,
    "concave": 139,
    "saddle": 202,
    "quartic": 1633,
    "noisy": 3402,
    "quadratic_10d": 5013,
    "cone_buckling": 5785,
}
EAMON = (
    "hyperbola_k480",
    "hyperbola_k240",
    "hyperbola_k160",
    "circle_lognormal",
    "circle_gumbel",
    "parallel_max",
)


class Run(NamedTuple):
    beta_error: float
    pf_error: float  # relative
    ok: bool
    covers: bool
    calls: int
    seconds: float


def run(method, name, calls, seed):
    case, start = CASES[name], time.perf_counter()
    if method in PEERS:
        pf, interval, used, ok = run_peer(method, case, calls, seed)
    else:
        result = estimate(case.limit_state, case.variables, method, calls, seed, case.correlations)
        pf, interval, used, ok = result.pf, result.interval, result.calls, result.status == "ok"
    covers = interval is not None and interval[0] <= case.pf <= interval[1]
    error = abs(stats.norm.isf(np.clip(pf, 1e-300, 1 - 1e-16)) - case.beta)
    return Run(error, abs(pf / case.pf - 1), ok, covers, used, time.perf_counter() - start)


class Bench:
    def __init__(self, pool, seeds):
        self.pool, self.seeds = pool, seeds

    def __call__(self, method, names, calls, seeds=None):
        """The runs' fields as arrays, a problem a row."""
        tasks = [(method, name, calls, seed) for name in names for seed in range(seeds or self.seeds)]
        runs = list(self.pool.map(run, *zip(*tasks, strict=True), chunksize=4))
        return Run(*(np.reshape(column, (len(names), -1)) for column in zip(*runs, strict=True)))


def table(headings, rows):
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()


def scores(bench, methods, sets):
    def row(method, label, calls):
        runs = bench(method, sets[label], calls)
        return (
            f"`{method}`",
            label,
            f"{calls:,}",
            f"{np.mean(runs.beta_error < 0.1):.1%}",
            f"{np.median(runs.beta_error):.4f}",
            f"{runs.ok.mean():.1%}",
            f"{runs.covers[runs.ok].mean():.1%}",
            f"{runs.calls.mean():,.0f}",
            f"{np.median(runs.seconds, axis=1).max():.2f}",
        )

    headings = (
        "Method",
        "Problems",
        "Budget",
        "Within 0.1",
        "Median error in β",
        "Status ok",
        "Covers, if ok",
    )
    rows = (row(method, label, calls) for calls in (10_000, 1000) for method in methods for label in sets)
    table((*headings, "Mean calls", "Seconds, slowest problem"), rows)


def auto(bench):
    scores(
        bench,
        ("auto", "cross_entropy", "subset"),
        {"reference": REFERENCE, "further": FURTHER, "generated": GENERATED},
    )


def peers(bench):
    scores(bench, PEERS, {"reference": REFERENCE})


def papers(bench):
    def relative(method, name):
        runs = bench(method, [name], 10_100)  # a thousand roots
        return f"{np.median(runs.beta_error) / CASES[name].beta:.2%} ({runs.ok.mean():.0%} ok)"

    def in_pf(method, name, calls):
        runs = bench(method, [name], calls)
        return f"{np.median(runs.pf_error):.0%} ({runs.ok.mean():.0%} ok)"

    variants = ("failure_sampling:published", "failure_sampling")
    table(
        ("Median error in β", *variants),
        ((name, *(relative(one, name) for one in variants)) for name in EAMON),
    )
    methods = ("adaptive_importance", "auto")
    rows = (
        (name, str(calls), *(in_pf(one, name, calls) for one in methods)) for name, calls in SHAYANFAR.items()
    )
    table(("Median error in pf", "Calls", *methods), rows)
    methods = ("monte_carlo", "importance", "asymptotic", "enhanced", "subset")
    rows = (
        (one, *(in_pf(f"{one}:{design}", "six_marginals", 2300) for design in DESIGNS)) for one in methods
    )
    table(("Median error in pf, six_marginals, 2,300 calls", *DESIGNS), rows)
    methods = ("targeted:published", "targeted", "auto")
    table(
        ("Median error in pf, 1,000 calls", *methods),
        [("sine_fingers", *(in_pf(m, "sine_fingers", 1000) for m in methods))],
    )


def convergence(bench):
    """Of the problems on which even crude sampling sees failures with a million calls."""
    names = [name for name, case in REFERENCE.items() if case.pf > 1e-5]
    budgets = (10_000, 100_000, 1_000_000)
    methods = "auto cross_entropy importance adaptive_importance subset targeted failure_sampling"
    methods += " refined_stratified monte_carlo"

    def cell(method, calls):
        errors = np.median(bench(method, names, calls, seeds=3).beta_error, axis=1)
        return f"{np.median(errors):.4f} ({errors.max():.3f})"

    rows = ((f"`{method}`", *(cell(method, calls) for calls in budgets)) for method in methods.split())
    table(("Median error in β (worst problem)", *(f"{calls:,} calls" for calls in budgets)), rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (auto, peers, papers, convergence)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        for part in options.parts:
            parts[part](Bench(pool, options.seeds))
