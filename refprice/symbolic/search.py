"""The numerical side of a verdict: exact points of the domain, and the two sides' enclosures there."""

import itertools
import math
import random
import time
from collections.abc import Iterable, Iterator
from fractions import Fraction

from flint import arb, fmpq
from sympy import Expr

from refprice.core.certified import Certified
from refprice.core.errors import RefpriceError
from refprice.core.exact import to_fraction
from refprice.core.precision import precision
from refprice.core.refine import Goal, refine
from refprice.formulas.arithmetic import Unsure
from refprice.formulas.evaluation import evaluate
from refprice.formulas.graph import has_operation
from refprice.numerics.balls import log_size
from refprice.symbolic.calculus import subexpressions
from refprice.symbolic.conditions import Condition
from refprice.symbolic.enclosures import Outside, Point, certify, enclose, require
from refprice.symbolic.integrals import comparable_sides
from refprice.symbolic.ranges import Range
from refprice.symbolic.statement import Statement
from refprice.symbolic.verdict import Counterexample

_BITS = 224
_MAX_LITERAL_BITS = 20_000
_CONDITION_BITS = 256
_LEAST_DIGITS = 20
_SHOWN_DIGITS = 15
_SECONDS_A_POINT = 6
_DRAWS = 1500
_MILD_DRAWS = 6
_MAX_LOG_SIZE = 100_000
_KINKED = ("absolute", "sign", "max", "min", "case")
_FLAT_DRAWS = 100
_FLAT_TRIES = 12


class Search:
    """Compares the sides at seeded points. `points` and `digits` tell how well they have agreed so far."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.points = self.digits = 0
        # Whether they were seen to differ, though by too much or too little to be shown.
        self.differs = False
        # The first condition that a drawn point was proved to break.
        self.broken: Condition | None = None
        self._sides, self.limit = comparable_sides(statement)
        values = [statement.left, statement.right, *(condition.value for condition in statement.conditions)]
        numbers = sorted({abs(fmpq(n.p, n.q)) for n in subexpressions(values) if n.is_Rational} - {0})
        # A slip is seldom smaller than the last digit of the longest number, and kinks lie near the numbers.
        longest = max((number.height_bits() for number in numbers), default=0)
        self.bits = _BITS + min(longest, _MAX_LITERAL_BITS)
        self._scales = [number for number in numbers if not fmpq(1, 4) <= number <= 4]

    def draws(self) -> Iterator[Point]:
        """Points strictly inside the ranges: of size about 1 at first, and then of many sizes."""
        symbols, generator = self.statement.symbols, random.Random(1)
        needed = self.statement.range_conditions
        for count in range(_DRAWS if symbols else 1):
            spread = 0 if count < _MILD_DRAWS else generator.choice([0, 1, 1, 2, 3, 6])
            point = {
                symbol: self._draw(generator, self.statement.ranges[symbol], spread) for symbol in symbols
            }
            if not needed or self.signs(point, needed) is not None:
                yield point

    def _draw(self, generator: random.Random, within: Range, spread: int) -> fmpq:
        size = fmpq(generator.randint(20, 199), 100) * fmpq(10) ** generator.randint(-spread, spread)
        side = generator.choice([-1, 1])
        if within.is_flag:
            return fmpq(side)
        if spread and self._scales and generator.random() < 0.2:
            near = generator.choice(self._scales) ** generator.choice([1, 1, -1])
            if (value := side * near * fmpq(generator.randint(20, 199), 100)) in within:
                return value
        if within.low is not None and within.high is not None:
            step = (within.high - within.low) * min(size, fmpq(199, 100) / (1 + spread)) / 2
            return within.low + step if side > 0 else within.high - step
        if within.low is not None:
            return within.low + size
        return side * size if within.high is None else within.high - size

    def signs(self, point: Point, conditions: Iterable[Condition]) -> tuple[bool, ...] | None:
        """The signs of the conditions' values, if the point is proved to meet them all."""
        try:
            with precision(max(self.bits, _CONDITION_BITS), time.monotonic() + _SECONDS_A_POINT):
                at = dict(point)
                for variable, (low, high) in self.statement.limits.items():
                    at[variable] = enclose((low + high) / 2, point)
                return tuple(require(condition, at) for condition in conditions)
        except RefpriceError as error:
            if isinstance(error, Outside) and self.broken is None:
                self.broken = error.condition
            return None

    def inside(self, plain: int, novel: int = 0) -> Iterator[Point]:
        """The first `plain` points of the domain, and up to `novel` more in regions not yet visited."""
        regions = set()
        for point in self.draws():
            region = self.signs(point, self.statement.conditions)
            if region is not None and (plain > 0 or region not in regions):
                plain, novel = (plain - 1, novel) if plain else (0, novel - 1)
                regions.add(region)
                yield point
            if not plain and not novel:
                return

    def _with_neighbours(self) -> Iterator[tuple[Point, Point]]:
        """Each draw and a point just beside it. What holds at both is no accident of round numbers."""
        generator = random.Random(2)
        for point in self.draws():
            moving = (key for key in point if not self.statement.ranges[key].is_flag)
            beside = {key: point[key] * (1 + fmpq(generator.randint(1, 10**9), 10**18)) for key in moving}
            yield point, {**point, **beside}

    def in_flat_region(self) -> Counterexample | None:
        """A counterexample where the conditions fail, and yet both sides have values.

        Below the strike, max(max(S - K, 0), 0) has equal arguments throughout, and is smooth all the same.
        """
        statement = self.statement
        if statement.limits or not any(has_operation(term, *_KINKED) for term in statement.terms):
            return None
        tries, give_up = 0, time.process_time() + _SECONDS_A_POINT
        for point, beside in itertools.islice(self._with_neighbours(), _FLAT_DRAWS):
            if tries == _FLAT_TRIES or time.process_time() > give_up:
                break
            if self.signs(beside, statement.conditions) is None:
                tries += 1
                if self._by_jets(beside) and (found := self._by_jets(point)):
                    return found
        return None

    def _by_jets(self, point: Point) -> Counterexample | None:
        statement, at = self.statement, {symbol.name: value for symbol, value in point.items()}
        wrt = tuple(symbol.name for symbol in statement.wrt)
        goal = Goal(_SHOWN_DIGITS, Fraction(1, 10**60), 1)
        try:
            left = refine("a side", lambda: (evaluate(statement.terms[0], at, wrt), "expression"), goal)
            right = refine("a side", lambda: (evaluate(statement.terms[1], at), "expression"), goal)
        except RefpriceError:
            return None
        return Counterexample(_exact(point), left, right) if _apart(left, right) else None

    def outside_claim(self) -> Point | None:
        """A point where the price is smooth and the claim is not defined, nor just beside it."""
        statement = self.statement
        for point, beside in self._with_neighbours():
            if all(
                self.signs(at, statement.right_conditions) is None
                and self.signs(at, statement.left_conditions) is not None
                for at in (point, beside)
            ):
                return point
        return None

    def compare(self, point: Point, bits: int) -> Counterexample | None:
        """A counterexample at a point of the domain, or else a note of how well the sides agree there."""
        if self._sides is None:
            return None
        deadline = time.monotonic() + _SECONDS_A_POINT
        for more in (1, 3):
            try:
                with precision(more * bits, deadline):
                    left, right = (arb(enclose(side, point)) for side in self._sides)
                    gap, size = left - right, left.abs_upper().max(right.abs_upper())
                    is_zero = left.contains(0) and right.contains(0)
                    lost = log_size(gap.abs_upper()) - (0 if is_zero else log_size(size))
                    log_gap = log_size(gap)
                digits = math.floor(min(-lost, more * bits * math.log(2)) / math.log(10))
                if not gap.contains(0):
                    self.differs = True
                    return self._counterexample(self._sides, point, log_gap, max(digits, 0))
            except Unsure:
                continue
            except RefpriceError:
                return None
            if digits >= _LEAST_DIGITS:
                self.digits = min(digits, self.digits) if self.points else digits
                self.points += 1
                break
        return None

    def _counterexample(
        self, sides: tuple[Expr, Expr], point: Point, log_gap: float, shared_digits: int
    ) -> Counterexample | None:
        if abs(log_gap) > _MAX_LOG_SIZE:
            return None
        digits = max(_SHOWN_DIGITS, shared_digits + 6)
        goal = Goal(digits, Fraction(10) ** (math.floor(log_gap / math.log(10)) - 30), _SECONDS_A_POINT)
        left, right = (certify("a side", side, point, goal) for side in sides)
        if not _apart(left, right):
            return None
        return Counterexample(_exact(point), left, right, None if self.limit is None else self.limit.name)


def _exact(point: Point) -> dict[str, Fraction]:
    return {symbol.name: to_fraction(value) for symbol, value in point.items()}


def _apart(first: Certified, second: Certified) -> bool:
    return first.upper < second.lower or second.upper < first.lower
