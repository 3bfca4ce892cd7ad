"""Probabilities and indices in words and figures, for the page and the terminal alike."""

import math

from blastrel.pipeline.store import Record
from blastrel.reliability.result import reliability_index


def probability(value: float) -> str:
    if value >= 0.995 and value != 1:
        return ">0.99"
    return f"{value:.2g}" if value >= 0.01 or value == 0 else f"{value:.1e}".replace("e-0", "e-")


def index(beta: float | None, pf: float = 0.0) -> str:
    """An index that is stored as null is infinite, and `pf` tells which way."""
    if beta is None or math.isinf(beta):
        return "−∞" if pf > 0.5 or (beta or 0) < 0 else "∞"
    return f"{beta:.2f}".replace("-", "−")


def pf_of(estimate: Record) -> str:
    return _marked(estimate, "< ", probability(estimate["pf"]))


def beta_of(estimate: Record) -> str:
    return _marked(estimate, "> ", index(estimate["beta"], estimate["pf"]))


def _marked(estimate: Record, bound_sign: str, text: str) -> str:
    return {"ok": text, "bound": bound_sign + text, "not_converged": f"({text})?"}[estimate["status"]]


def beta_interval(estimate: Record) -> str:
    if estimate["interval"] is None or estimate["status"] == "bound":
        return "–"
    low, high = estimate["interval"]
    return f"{index(reliability_index(high))} to {index(reliability_index(low))}"


def beta_bounds(estimate: Record) -> str:
    if "bounds" not in estimate:
        return "–"
    return f"{beta_of(estimate['bounds']['upper'])} to {beta_of(estimate['bounds']['lower'])}"


def rate(value: float | None) -> str:
    """Rounded down, since it is a limit."""
    if value is None:
        return "any"
    if value >= 1:
        return "over 1"
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return probability(math.floor(value / unit) * unit)
