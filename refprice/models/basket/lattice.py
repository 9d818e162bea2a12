"""The lattice method: choose a frame, size the lattice, and give up early if it cannot finish in time."""

import math
import time
from bisect import bisect_left
from contextlib import AbstractContextManager, suppress

from flint import arb

from refprice.core.errors import OutOfReach
from refprice.core.precision import OutOfTime, checkpoint, extra_precision, seconds_left, working_bits
from refprice.models.basket.brackets import bracket
from refprice.models.basket.factors import Frame, explicit_frame, widest_frame
from refprice.models.basket.lattice_error import Plan, plan_for, strip_along
from refprice.models.basket.lattice_sum import SPARE_BITS, LatticeSum, sum_lattice
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import log_size

_MAX_FACTORS = 8
_SURVEY_ACCURACY = 4.0
_MAX_RARITY = 1e8
# Solving for the boundary makes a node about this many times dearer.
_SOLVING_COST = 3
# Seconds a node until some have been timed, and how much faster than that a machine might be.
_USUAL_PACE, _MOST_SPEED_UP = 3e-5, 6
_CHEAP_SECONDS = 1.5


class _TooSlow(Exception):
    pass


def by_lattice(terms: Terms) -> arb:
    """Integrate out a separating factor in closed form, and the others by the trapezoid rule.

    It applies whenever some factor separates the terms, as one does if the correlation matrix is regular.
    `lattice_error` derives the two bounds: aliasing, relative to the value, and the cut-off.
    """
    if terms.rank > _MAX_FACTORS:
        raise OutOfReach(
            f"with {terms.rank} independent factors only bounds are within reach", bracket(terms)
        )
    accuracy = working_bits() * math.log(2)
    search = cheapest_search(terms, accuracy)
    try:
        search.survey(accuracy, _MOST_SPEED_UP * seconds_left())
        return search.run(accuracy + search.cancellation).ball
    except (_TooSlow, OutOfTime):
        allowed = seconds_left() + time.monotonic() - search.started
        ball = search.cheap_enclosure()
        raise OutOfReach(search.excuse(accuracy, allowed), ball) from None


def cheapest_search(terms: Terms, accuracy: float) -> "Search":
    """In the frame whose lattice costs least."""
    frames = [frame for frame in (explicit_frame(terms), widest_frame(terms)) if frame is not None]
    if not frames:
        raise OutOfReach(
            "the correlation matrix is singular, and no factor moves every term of the payoff the same way, "
            "so only bounds are within reach",
            bracket(terms),
        )
    if len(frames) == 2 and frames[1].is_explicit:
        frames.pop()
    return min(map(Search, frames), key=lambda found: found.plan(accuracy).nodes() * found.cost)


class Search:
    """What is known so far of one value: how rare exercise is, how much cancels, and the best enclosure."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.cost = 1 if frame.is_explicit else _SOLVING_COST
        self.fragile_bits = frame.fragile_bits()
        with self._rough():
            self.strips = tuple(strip_along(frame, axis) for axis in frame.axes)
        self.rarity, self.cancellation, self.surveyed = 2.0, 0.0, False
        self.best: arb | None = None
        self.started, self.pace = time.monotonic(), _USUAL_PACE * self.cost

    def _rough(self) -> AbstractContextManager[None]:
        return extra_precision(64 + self.fragile_bits - working_bits())

    def plan(self, accuracy: float) -> Plan:
        with self._rough():
            return plan_for(self.strips, accuracy, self.rarity)

    def survey(self, accuracy: float, seconds: float) -> None:
        """Learn the rarity and the cancellation from coarse lattices, while `accuracy` fits `seconds`."""
        while not self.surveyed:
            if self.rarity > _MAX_RARITY or self.seconds_for(accuracy + self.cancellation) > seconds:
                raise _TooSlow
            found = self.run(_SURVEY_ACCURACY)
            rarity = -log_size(found.chance)
            self.surveyed = rarity <= self.rarity + 2
            self.rarity = max(min(rarity, 4 * self.rarity + 8), 0.5)
            if self.surveyed:
                lost = log_size(found.chance * found.scale / found.value)
                self.cancellation = min(lost, self.fragile_bits + 30)

    def run(self, accuracy: float) -> LatticeSum:
        plan = self.plan(accuracy)
        nodes, done, start = plan.nodes(), 0, time.monotonic()
        patience = min(1, seconds_left() / 4)

        def tick() -> None:
            nonlocal done
            checkpoint()
            done += 1
            spent = time.monotonic() - start
            if spent > patience:
                self.pace = spent / done / _effort(accuracy)
                if (nodes - done) * spent / done > 1.2 * seconds_left():
                    raise _TooSlow

        bits = math.ceil(accuracy / math.log(2) + math.log2(2 + self.rarity)) + SPARE_BITS + self.fragile_bits
        with extra_precision(max(bits, 60) - working_bits()):
            found = sum_lattice(self.frame, plan, tick)
        if found.ball.is_finite() and (self.best is None or found.ball.rad() < self.best.rad()):
            self.best = found.ball
        return found

    def cheap_enclosure(self) -> arb | None:
        """The best that a second or two can prove."""
        with suppress(_TooSlow, OutOfTime):
            if self.best is None or self.best.rel_accuracy_bits() < 4:
                rough = bracket(self.frame.terms)
                self.best = rough if self.best is None else rough.intersection(self.best)
            seconds = min(_CHEAP_SECONDS, seconds_left() / 2)
            self.survey(_SURVEY_ACCURACY, seconds)
            if digits := self._digits_within(seconds, 30):
                self.run(self._accuracy_for(digits))
        return self.best

    def excuse(self, accuracy: float, allowed: float) -> str:
        needed = self.seconds_for(accuracy + self.cancellation)
        digits = self._digits_within(0.6 * allowed, int(accuracy / math.log(10)) - 3)
        reach = f"about digits={digits} is within reach" if digits else "only bounds are within reach"
        cost = f"about {needed:,.0f} s, " if max(allowed, 1) < needed < 1e9 else ""
        return f"it would take {cost}too long for the time limit (max_seconds); {reach}"

    def seconds_for(self, accuracy: float) -> float:
        return self.plan(accuracy).nodes() * self.pace * _effort(accuracy)

    def _accuracy_for(self, digits: int) -> float:
        return (digits + 2) * math.log(10) + self.cancellation

    def _digits_within(self, seconds: float, most: int) -> int:
        def is_dear(digits: int) -> bool:
            return self.seconds_for(self._accuracy_for(digits)) > seconds

        return bisect_left(range(1, most + 1), True, key=is_dear)


def _effort(accuracy: float) -> float:
    """Roughly the time that a node takes at this accuracy, over the time at a low one."""
    return 1 + math.pow(accuracy / 170, 1.75)
