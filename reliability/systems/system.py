"""A system of the user's own limit states."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.variables.joint import LimitState, Values
from blastrel.reliability.variables.variable import suggestion

_SURVIVES = "not "


@dataclass(frozen=True, eq=False)
class System:
    """Itself a limit state, for `estimate`. Make one with `series`, `parallel`, `k_out_of_n` or `cut_sets`."""

    limit_states: Mapping[str, LimitState]
    # Each cut set as (position, sign) pairs; or none, and the number of failures that it takes.
    _cuts: tuple[tuple[tuple[int, float], ...], ...] = ()
    _failures: int = 1

    @classmethod
    def series(cls, limit_states: Mapping[str, LimitState]) -> "System":
        """Fails when any of them does."""
        return cls.k_out_of_n(limit_states, 1)

    @classmethod
    def parallel(cls, limit_states: Mapping[str, LimitState]) -> "System":
        """Fails when all of them do."""
        return cls.k_out_of_n(limit_states, len(limit_states))

    @classmethod
    def k_out_of_n(cls, limit_states: Mapping[str, LimitState], failures: int) -> "System":
        """Fails when at least `failures` of them do."""
        if not 1 <= failures <= len(limit_states):
            raise ValueError(f"`failures` must be from 1 to the number of limit states, {len(limit_states)}")
        return cls(dict(limit_states), (), failures)

    @classmethod
    def cut_sets(cls, limit_states: Mapping[str, LimitState], cut_sets: Iterable[Iterable[str]]) -> "System":
        """Fails when all that are named in one cut set do. "not a" in a cut set means that `a` survives."""
        names = tuple(limit_states)

        def member(entry: str) -> tuple[int, float]:
            name = entry if entry in names else entry.removeprefix(_SURVIVES)
            if name not in names:
                raise ValueError(
                    f"a cut set names the unknown limit state `{name}`; {suggestion(name, names)}"
                )
            return names.index(name), 1.0 if name == entry else -1.0

        cuts = tuple(tuple(map(member, [cut] if isinstance(cut, str) else cut)) for cut in cut_sets)
        if not cuts or not all(cuts):
            raise ValueError("give at least one cut set, and at least one name in each")
        return cls(dict(limit_states), cuts)

    def __call__(self, values: Values) -> Array:
        return self._combine(self._parts(values))

    def _parts(self, values: Values) -> Array:
        return np.array(np.broadcast_arrays(*(g(values) for g in self.limit_states.values())), dtype=float)

    def _combine(self, parts: Array) -> Array:
        if self._cuts:
            # g = 0 is failure, so its reverse must not be.
            signed = {1.0: parts, -1.0: np.where(parts == 0, np.finfo(float).tiny, -parts)}
            margins = np.min(
                [np.max([signed[sign][row] for row, sign in cut], axis=0) for cut in self._cuts], axis=0
            )
        else:
            margins = np.sort(parts, axis=0)[self._failures - 1]
        return np.where(np.isnan(parts).any(axis=0), np.nan, margins)
