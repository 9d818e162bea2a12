"""The lattice method: choose a frame, learn the size of the value, and size the lattice to it."""

import math
from contextlib import AbstractContextManager

from flint import arb

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import extra_precision, working_bits
from refprice.models.basket.brackets import bracket
from refprice.models.basket.factors import Frame, explicit_frame, widest_frame
from refprice.models.basket.ladder import climb, effort, full_accuracy
from refprice.models.basket.lattice_error import Plan, plan_for, strip_along
from refprice.models.basket.lattice_sum import SPARE_BITS, sum_lattice
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import log_size

_MAX_FACTORS = 8
_MAX_RARITY = 1e8
# Solving for the boundary makes a node about this many times dearer.
_SOLVING_COST = 3
# Below this much work, a second frame could not save what it costs to plan.
_PLANNING_COST = 300


def by_lattice(terms: Terms) -> arb:
    """Integrate out a separating factor in closed form, and the others by the trapezoid rule.

    It applies whenever some factor separates the terms, as one does if the correlation matrix is regular.
    `lattice_error` derives the two bounds: aliasing, relative to the value, and the cut-off.
    """
    if terms.rank < 2:
        raise NotApplicable("it needs at least two independent factors")

    def start() -> Lattice:
        if (lattice := _cheapest(terms)) is not None:
            return lattice
        if terms.rank > _MAX_FACTORS:
            reason = f"with {terms.rank} independent factors and this correlation matrix,"
        else:
            reason = "the correlation matrix is singular, and no factor moves every term the same way, so"
        raise OutOfReach(f"{reason} only bounds are within reach", bracket(terms))

    return climb(terms, start)


def lattice_work(terms: Terms) -> float:
    """What `by_lattice` costs near the money."""
    lattice = _cheapest(terms)
    return math.inf if lattice is None else lattice.work(full_accuracy())


def _cheapest(terms: Terms) -> "Lattice | None":
    if terms.rank > _MAX_FACTORS:
        return None
    accuracy, lattices = full_accuracy(), []
    for frame_of in (explicit_frame, widest_frame):
        if (frame := frame_of(terms)) is not None:
            lattices.append(Lattice(frame))
            if lattices[0].work(accuracy) < _PLANNING_COST:
                break
    return min(lattices, key=lambda lattice: lattice.work(accuracy), default=None)


class Lattice:
    """The lattices of one frame, and what is known so far of how rare exercise is and how much cancels."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._cost = 1 if frame.is_explicit else _SOLVING_COST
        self._fragile_bits = frame.fragile_bits()
        with self._rough():
            self._strips = tuple(strip_along(frame, axis) for axis in frame.axes)
        self._rarity, self._cancellation, self.surveyed = 2.0, 0.0, False
        self._plans: dict[tuple[float, float], Plan] = {}

    def work(self, accuracy: float) -> float:
        if self._rarity > _MAX_RARITY:
            return math.inf
        accuracy += self._cancellation
        return self._plan(accuracy).nodes() * self._cost * effort(accuracy)

    def run(self, accuracy: float) -> arb:
        accuracy += self._cancellation
        bits = math.ceil(accuracy / math.log(2) + math.log2(2 + self._rarity)) + SPARE_BITS
        with extra_precision(max(bits + self._fragile_bits, 60) - working_bits()):
            found = sum_lattice(self._frame, self._plan(accuracy))
        if not self.surveyed:
            rarity = -log_size(found.chance)
            self.surveyed = rarity <= self._rarity + 2
            self._rarity = max(min(rarity, 4 * self._rarity + 8), 0.5)
            if self.surveyed:
                lost = log_size(found.chance * found.scale / found.value)
                self._cancellation = min(lost, self._fragile_bits + 30)
        return found.ball

    def _rough(self) -> AbstractContextManager[None]:
        return extra_precision(64 + self._fragile_bits - working_bits())

    def _plan(self, accuracy: float) -> Plan:
        key = accuracy, self._rarity
        if key not in self._plans:
            with self._rough():
                self._plans[key] = plan_for(self._strips, *key)
        return self._plans[key]
