"""All the states of damage of one structure, under its collapse model."""

from collections.abc import Iterator

from blastrel.structures.frame.collapse.collapse_model import CollapseModel
from blastrel.structures.frame.collapse.first_order import FirstOrder
from blastrel.structures.frame.collapse.models import collapse_models
from blastrel.structures.frame.damage_state import DamageState
from blastrel.structures.frame.model import StructureModel

COLLAPSE = ("collapse",)
_MOST_SHARED = 64


class DamageStates:
    """The states of one structure, each built once, so that what its collapse model learns is kept."""

    def __init__(self, model: StructureModel, collapse_model: str) -> None:
        if collapse_model not in collapse_models():
            raise ValueError(f"unknown collapse model `{collapse_model}`; use {', '.join(collapse_models())}")
        self.model = model
        self.collapse_model = collapse_model
        self._kind = collapse_models()[collapse_model]
        self._damage: dict[tuple[frozenset[str], tuple[str, ...]], DamageState] = {}
        self._states: dict[tuple[frozenset[str], tuple[str, ...]], CollapseModel] = {}
        self._first_order: dict[tuple[frozenset[str], tuple[str, ...]], FirstOrder] = {}

    def afresh(self) -> "DamageStates":
        """The same, but having learnt nothing. What does not depend on the samples that came before is shared."""
        fresh = DamageStates(self.model, self.collapse_model)
        fresh._damage = self._damage
        return fresh

    def faults(self) -> Iterator[tuple[str, str]]:
        """As `CollapseModel.faults`."""
        return self._kind.faults(self.model)

    def without(
        self, lost: frozenset[str] = frozenset(), limits: tuple[str, ...] = COLLAPSE
    ) -> CollapseModel:
        """Its own collapse model of the structure with these members lost, and these kinds of deflection limit."""
        if (lost, limits) not in self._states:
            self._states[lost, limits] = self.fresh(lost, limits)
        return self._states[lost, limits]

    def for_sampling(self, lost: frozenset[str], limits: tuple[str, ...]) -> CollapseModel:
        """As `without`. But if a part of this loss is known to be hopeless, that state stands for it, unsolved."""
        if (lost, limits) not in self._states:
            for (other, its_limits), collapse in self._states.items():
                if other and other < lost and its_limits == limits and collapse.is_hopeless:
                    return collapse
        return self.without(lost, limits)

    def fresh(self, lost: frozenset[str], limits: tuple[str, ...] = COLLAPSE) -> CollapseModel:
        """The same, but one that has learnt nothing, and is not kept."""
        return self._kind(self._state(lost, limits))

    def fresh_first_order(self, lost: frozenset[str]) -> FirstOrder:
        """A `first_order` model that has learnt nothing, and is not kept."""
        return FirstOrder(self._state(lost, COLLAPSE))

    def first_order(
        self, lost: frozenset[str] = frozenset(), limits: tuple[str, ...] = COLLAPSE
    ) -> FirstOrder:
        """The first-order model, whose elastic forces and linear margins explain what any model finds."""
        collapse = self.without(lost, limits)
        if type(collapse) is FirstOrder:
            return collapse
        if (lost, limits) not in self._first_order:
            self._first_order[lost, limits] = FirstOrder(collapse.state)
        return self._first_order[lost, limits]

    @property
    def modes_known(self) -> int:
        """In all the states that have been met."""
        return sum(state.modes_known for state in self._states.values())

    @property
    def failed_solves(self) -> int:
        """Likewise."""
        return sum(state.failed_solves for state in self._states.values())

    def _state(self, lost: frozenset[str], limits: tuple[str, ...]) -> DamageState:
        if (lost, limits) not in self._damage:
            if len(self._damage) >= _MOST_SHARED:
                del self._damage[next(iter(self._damage))]
            self._damage[lost, limits] = DamageState(self.model, lost, limits)
        return self._damage[lost, limits]
