"""Probabilities, indices and quantities as text, for the page and the terminal alike."""

import math
from typing import TypeGuard

import numpy as np

from blastrel.pipeline.results.advice import Remedies
from blastrel.pipeline.study import units
from blastrel.pipeline.study.schema import YEAR
from blastrel.reliability.result import Bounds, Estimate, reliability_index

NO_VALUE = "–"
# Where half the width of an interval in beta is greater than these, the second digit would be noise.
_SPREAD_FOR_ONE_DIGIT_OF_PF = 0.1
_SPREAD_FOR_ONE_DECIMAL_OF_BETA = 0.05
_NARROW_SPACE = "\u202f"
# The units in which each dimension is shown, largest first, each with its size in SI units.
_DISPLAY_UNITS = {
    units.FORCE: {"kN": 1e3, "N": 1.0},
    units.MOMENT: {"kN·m": 1e3, "N·m": 1.0},
    units.PRESSURE: {"GPa": 1e9, "MPa": 1e6, "kPa": 1e3},
    units.LENGTH: {"m": 1.0, "mm": 1e-3},
    units.AREA: {"m²": 1.0, "mm²": 1e-6},
    units.STIFFNESS: {"kN/mm": 1e6, "kN/m": 1e3},
    units.AREA_MASS: {"kg/m²": 1.0},
}


def is_finite(value: float | None) -> TypeGuard[float]:
    """Whether there is a figure to show: the value is neither absent, infinite nor NaN."""
    return value is not None and math.isfinite(value)


def probability(value: float, digits: int = 2) -> str:
    """A probability to this many significant digits. Only certainty is shown as 1."""
    if value >= 0.995 and value != 1:
        return ">0.99"
    if value > 0.9:
        return f"{value:.2g}"
    if value >= 0.01 or value == 0:
        return f"{value:.{digits}g}"
    return f"{value:.{digits - 1}e}".replace("e-0", "e-")


def index(beta: float, pf: float = 0.0, decimals: int = 2) -> str:
    """A reliability index. An infinite one may have been read back as NaN, and then `pf` gives its sign."""
    if not math.isfinite(beta):
        return "−∞" if pf > 0.5 or beta < 0 else "∞"
    return f"{beta:.{decimals}f}".replace("-", "−")


def pf_of(estimate: Estimate) -> str:
    """The estimate's pf, marked with its status, and with one digit where its interval supports no more."""
    digits = 1 if _spread(estimate) > _SPREAD_FOR_ONE_DIGIT_OF_PF else 2
    return _with_status(probability(estimate.pf, digits), estimate, bound_sign="<")


def beta_of(estimate: Estimate) -> str:
    """The estimate's beta, marked with its status. A bound is rounded down, to the safe side."""
    beta = estimate.beta
    if estimate.status == "bound" and math.isfinite(beta):
        beta = math.floor(10 * beta) / 10
    return _with_status(index(beta, estimate.pf, _decimals_of_beta(estimate)), estimate, bound_sign=">")


def beta_interval(estimate: Estimate) -> str:
    """The estimate's 95 % interval in beta, rounded outwards."""
    if estimate.interval is None or estimate.status == "bound":
        return NO_VALUE
    least_pf, greatest_pf = estimate.interval
    decimals = _decimals_of_beta(estimate)
    scale = 10**decimals
    # Adding zero turns -0.0 into 0.0.
    lowest = np.floor(reliability_index(greatest_pf) * scale) / scale + 0.0
    highest = np.ceil(reliability_index(least_pf) * scale) / scale + 0.0
    return f"{index(lowest, decimals=decimals)} to {index(highest, decimals=decimals)}"


def beta_range(bounds: Bounds | None) -> str:
    """The least and the greatest beta that the probability boxes allow."""
    if bounds is None:
        return NO_VALUE
    return f"{beta_of(bounds.upper)} to {beta_of(bounds.lower)}"


def _spread(estimate: Estimate) -> float:
    """Half the width of its interval in beta."""
    if estimate.interval is None:
        return 0.0
    least_pf, greatest_pf = estimate.interval
    if least_pf == greatest_pf:
        return 0.0
    return (reliability_index(least_pf) - reliability_index(greatest_pf)) / 2


def _decimals_of_beta(estimate: Estimate) -> int:
    return 1 if _spread(estimate) > _SPREAD_FOR_ONE_DECIMAL_OF_BETA else 2


def _with_status(text: str, estimate: Estimate, bound_sign: str) -> str:
    if estimate.status == "bound":
        return f"{bound_sign} {text}"
    if estimate.status == "not_converged":
        return f"({text})?"
    return text


def figure(value: float | None, scale: float = 1.0) -> str:
    """The value times `scale`, to three significant digits."""
    if not is_finite(value):
        return NO_VALUE
    rounded = float(f"{value * scale:.3g}")
    if abs(rounded) < 1e-3:
        return f"{rounded:.2g}"
    is_whole = 100 <= abs(rounded) < 1e9
    text = f"{rounded:,.0f}" if is_whole else f"{rounded:#.3g}"
    return text.replace(",", _NARROW_SPACE).replace("-", "−")


def with_unit(value: float | None, dimension: units.Dimension | None) -> str:
    """An SI value in the largest customary unit that it reaches, such as `12.0 kN`."""
    if value is None:
        return NO_VALUE
    dimension = dimension or units.NUMBER
    sizes = _DISPLAY_UNITS.get(dimension, {units.si_unit(dimension): 1.0})
    reached = [unit for unit, size in sizes.items() if abs(value) >= size]
    unit = reached[0] if reached else list(sizes)[-1]
    text = figure(value, 1 / sizes[unit])
    return text if unit == "1" else f"{text} {unit}"


def percent(share: float) -> str:
    """A share as a whole percentage."""
    return f"{100 * share:.0f} %" if share >= 0.005 else "< 1 %"


def rate(events_a_year: float) -> str:
    """A tolerable rate to two digits, rounded down since it is a limit."""
    if not math.isfinite(events_a_year):
        return "any"
    if events_a_year >= 1:
        return "over 1"
    second_digit = 10.0 ** (math.floor(math.log10(events_a_year)) - 1)
    return probability(math.floor(events_a_year / second_digit) * second_digit)


def remedies(advice: Remedies | None) -> list[str]:
    """Each change that would meet the target, worded to follow "with"."""
    if advice is None:
        return []
    phrases = []
    if advice.standoff and advice.standoff.value:
        setback = advice.standoff.setback
        further = "" if setback is None else f" from the structure, which is {setback:.3g} m further back"
        phrases.append(f"a standoff of {advice.standoff.value:g} m{further}")
    factor = advice.resistance_factor
    if factor and factor.value:
        phrases.append(f"{factor.value:g} times the resistance of {', '.join(factor.components)}")
    return phrases


def period(seconds: float) -> str:
    """A time in years."""
    years = seconds / YEAR
    noun = "year" if round(years, 3) == 1 else "years"
    return f"{years:.3g} {noun}"
