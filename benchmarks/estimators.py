"""Accuracy of blastrel's estimators over many seeds, beside OpenTURNS' on the same problems and budgets.

`peers` needs the `benchmarks` extra.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from catalogue import CUT_SETS, FURTHER, GENERATED, REFERENCE, cut_sets, generated
from openturns_peer import PEERS, run_peer
from pages import chosen, publish, table
from scipy import stats

from blastrel.reliability import estimate

# No design choice may rest on these.
HELD_OUT = {
    f"{kind.__name__}_{seed}": kind(seed) for kind in (generated, cut_sets) for seed in range(9000, 9050)
}
CASES = REFERENCE | FURTHER | GENERATED | CUT_SETS | HELD_OUT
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


def bench(method, names, calls, seeds=20):
    """The runs' fields as arrays, a problem a row."""
    tasks = [(method, name, calls, seed) for name in names for seed in range(seeds)]
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(run, *zip(*tasks, strict=True), chunksize=2))
    return Run(*(np.reshape(column, (len(names), -1)) for column in zip(*runs, strict=True)))


def scores(methods, sets):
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
    return table((*headings, "Mean calls", "Seconds, slowest problem"), rows)


def auto():
    sets = {"reference": REFERENCE, "further": FURTHER, "generated": GENERATED, "cut sets": CUT_SETS}
    publish("validation", "auto", scores(["auto"], sets | {"held out": HELD_OUT}))


def peers():
    publish("validation", "peers", scores(("cross_entropy", "subset", *PEERS), {"reference": REFERENCE}))


def papers():
    def relative(method, name):
        runs = bench(method, [name], 10_100)  # a thousand roots
        return f"{np.median(runs.beta_error) / CASES[name].beta:.2%} ({runs.ok.mean():.0%} ok)"

    def in_pf(method, name, calls):
        runs = bench(method, [name], calls)
        return f"{np.median(runs.pf_error):.0%} ({runs.ok.mean():.0%} ok)"

    variants = ("failure_sampling:published", "failure_sampling")
    rows = ((name, *(relative(one, name) for one in variants)) for name in EAMON)
    publish("validation", "failure sampling", table(("Median error in β", *variants), rows))
    methods = ("adaptive_importance", "auto")
    rows = (
        (name, str(calls), *(in_pf(one, name, calls) for one in methods)) for name, calls in SHAYANFAR.items()
    )
    publish("validation", "adaptive importance", table(("Median error in pf", "Calls", *methods), rows))
    methods = ("monte_carlo", "importance", "asymptotic", "enhanced", "subset")
    rows = (
        (one, *(in_pf(f"{one}:{design}", "six_marginals", 2300) for design in DESIGNS)) for one in methods
    )
    publish("validation", "designs", table(("Median error in pf", *DESIGNS), rows))
    methods = ("targeted:published", "targeted", "auto")
    rows = [("sine_fingers", *(in_pf(one, "sine_fingers", 1000) for one in methods))]
    publish("validation", "targeted", table(("Median error in pf", *methods), rows))


def convergence():
    """Of the problems on which even crude sampling sees failures with a million calls."""
    names = [name for name, case in REFERENCE.items() if case.pf > 1e-5]
    budgets = (10_000, 100_000, 1_000_000)
    methods = "auto cross_entropy importance adaptive_importance subset targeted failure_sampling"
    methods += " refined_stratified monte_carlo"

    def cell(method, calls):
        errors = np.median(bench(method, names, calls, seeds=3).beta_error, axis=1)
        return f"{np.median(errors):.4f} ({errors.max():.3f})"

    rows = ((f"`{method}`", *(cell(method, calls) for calls in budgets)) for method in methods.split())
    headings = ("Median error in β (worst problem)", *(f"{calls:,} calls" for calls in budgets))
    publish("validation", "convergence", table(headings, rows))


if __name__ == "__main__":
    for part in chosen(__doc__, auto, peers, papers, convergence):
        part()
