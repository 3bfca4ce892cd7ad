"""EN 1990: target reliabilities, partial factors on load cases, and the search for their worst combination."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from blastrel._arrays import Array, Mask

Edition: TypeAlias = Literal["2002", "2023"]

# EN 1990:2002, table B2, ultimate limit states: the least beta for one year and for fifty years.
TARGET_BETAS = {"CC1": (4.2, 3.3), "CC2": (4.7, 3.8), "CC3": (5.2, 4.3)}
# Table A1.1, offices: the frequent value of an imposed load, which accompanies an accident.
PSI_1_OFFICES = 0.5
# The yearly probability that a variable load stays below its characteristic value (4.1.2).
VARIABLE_LOAD_FRACTILE = 0.98
STRENGTH_FRACTILE = 0.05  # 4.2(3)
# EN 1990:2023, from a secondary source: k_F, on unfavourable loads in the fundamental combination.
_CONSEQUENCE_FACTORS = {"CC1": 0.9, "CC2": 1.0, "CC3": 1.1}
# With more load cases than this, the combinations are searched and not all tried.
MOST_CASES_IN_FULL = 6


def target_beta(consequence_class: str, years: float = 1.0) -> float:
    """The least beta over this many years: table B2's own figure, or else that of independent years."""
    yearly, over_fifty_years = TARGET_BETAS[consequence_class]
    return over_fifty_years if math.isclose(years, 50) else beta_over(years, yearly)


def beta_over(years: float, yearly_beta: float) -> float:
    """The reliability index over this many independent years (C6, equation C.3)."""
    if math.isclose(years, 1):
        return yearly_beta
    return float(-special.ndtri(-math.expm1(years * special.log_ndtr(yearly_beta))))


class LoadFactors(NamedTuple):
    """The factors of one combination. Each pair is for a favourable and then an unfavourable load case."""

    equation: str
    permanent: tuple[float, float]
    variable: tuple[float, float]

    def ranges(self, is_permanent: Mask) -> Array:
        """The least and the greatest factor (rows) on each load case (columns)."""
        return np.where(is_permanent, np.array(self.permanent)[:, None], np.array(self.variable)[:, None])


def fundamental_combination(edition: Edition, consequence_class: str) -> LoadFactors:
    """Equation 6.10 with table A1.2(B); in the 2023 edition, equation 8.12 with the consequence factor."""
    if edition == "2002":
        return LoadFactors("6.10", (1.0, 1.35), (0.0, 1.5))
    factor = _CONSEQUENCE_FACTORS[consequence_class]
    return LoadFactors("8.12", (1.0, 1.35 * factor), (0.0, 1.5 * factor))


def accidental_combination(edition: Edition) -> LoadFactors:
    """Equation 6.11b, or 8.15 in the 2023 edition. A variable load comes with its psi already."""
    return LoadFactors("6.11b" if edition == "2002" else "8.15", (1.0, 1.0), (0.0, 1.0))


class LoadCases(NamedTuple):
    """The `names` of the variables that are the factors on the load cases, and their `ranges`."""

    names: tuple[str, ...]
    ranges: Array

    def values(self, factors: Array) -> dict[str, Array]:
        """One sample: these factors on the load cases."""
        return dict(zip(self.names, factors[:, None], strict=True))

    def one_at_a_time(self) -> dict[str, Array]:
        """A sample for each case, in which that alone acts, with a factor of one."""
        return dict(zip(self.names, np.eye(len(self.names)), strict=True))

    def worst(self, utilisation: Callable[[Mapping[str, Array]], float], acting: Collection[str]) -> float:
        """The greatest utilisation over the combinations of the cases that are `acting` on it."""
        return envelope(lambda factors: np.array(utilisation(self.values(factors))), self._of(acting)).item()

    def worst_at_once(
        self, utilisations: Callable[[Mapping[str, Array], int], Array], acting: Collection[str]
    ) -> float:
        """As `worst`, with a function of any samples of the factors, and of their number."""
        ranges = self._of(acting)
        if not are_all_tried(ranges):
            return self.worst(lambda values: utilisations(values, 1).item(), acting)
        combinations = all_combinations(ranges)
        return float(
            np.max(utilisations(dict(zip(self.names, combinations.T, strict=True)), len(combinations)))
        )

    def _of(self, acting: Collection[str]) -> Array:
        """The `ranges`, with every other case at its greatest."""
        return np.where([name in acting for name in self.names], self.ranges, self.ranges[1])


def all_combinations(ranges: Array) -> Array:
    """One combination a row: every choice of each load case's least or greatest factor, all greatest first."""
    choices = [dict.fromkeys((greatest, least)) for least, greatest in ranges.T.tolist()]
    combinations = list(itertools.product(*choices))
    return np.array(combinations).reshape(len(combinations), len(choices))


def are_all_tried(ranges: Array) -> bool:
    """Whether `envelope` tries every combination."""
    return int(np.count_nonzero(ranges[0] != ranges[1])) <= MOST_CASES_IN_FULL


def envelope(utilisations: Callable[[Array], Array], ranges: Array) -> Array:
    """The greatest of each utilisation over the combinations. NaN, which is never safe, is kept.

    Args:
        utilisations: From the factor on each load case to any number of utilisations.
        ranges: As `LoadFactors.ranges` gives them.

    Where there are too many combinations, the search starts with all cases unfavourable, and again with all
    favourable, and turns one case at a time for as long as that makes the highest utilisation worse.
    """
    if are_all_tried(ranges):
        return np.max([utilisations(factors) for factors in all_combinations(ranges)], axis=0)
    tried: dict[tuple[bool, ...], Array] = {}

    def highest(unfavourable: Mask) -> float:
        key = tuple(unfavourable.tolist())
        if key not in tried:
            tried[key] = utilisations(np.where(unfavourable, ranges[1], ranges[0]))
        return float(np.max(tried[key]))

    turns = np.eye(ranges.shape[1], dtype=bool)[ranges[0] != ranges[1]]
    for start in (True, False):
        current = np.full(ranges.shape[1], start)
        while highest(worst := max(current ^ turns, key=highest)) > highest(current):
            current = worst
    return np.max(list(tried.values()), axis=0)
