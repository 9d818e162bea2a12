"""A formula as a flat list of steps over numbered registers. A part that repeats is computed once."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from refprice.core.precision import working_bits
from refprice.formulas import arithmetic
from refprice.formulas.arithmetic import MAX_EXACT_BITS, ONE, ZERO, Value
from refprice.formulas.graph import BINDERS, Node, Term
from refprice.numerics.balls import normal_cdf

# The name of an operation, or a whole node that evaluates its own parts from the values of its symbols.
Operation = str | Node

ARITHMETIC: Mapping[Operation, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "negate": operator.neg,
    "^": arithmetic.power,
    "shorten": arithmetic.shortened,
}
# A rational is looked at, and so is the clock, once it may be this many times as long as the inputs.
_MAX_GROWTH = 32
_INVERSES = {"+": ("negate", "-"), "*": ("invert", "/")}
_LONGEST_IN_BALLS = 200
# The first try does not look at the clock, so it is made only where every step is quick.
_MOST_BITS_IN_BALLS = 1000
_NOUGHT = arb(0)


def _short_as_ball(number: Value) -> Value:
    """A whole number is an exact ball at every precision, and is then converted only once."""
    return arb(number.p) if number is not None and number.q == 1 else number


# Each gives NaN unless its domain is proved, and passes NaN on.
_ON_BALLS: Mapping[Operation, Callable[..., arb]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "shorten": operator.pos,
    "exp": arb.exp,
    "log": arb.log,
    "sqrt": arb.sqrt,
    "normal_cdf": normal_cdf,
}


class Step(NamedTuple):
    target: int
    function: Callable[..., Value]
    pick: Callable[[list[Value]], Sequence[Value]]
    operation: Operation


class Program:
    """`resolve` gives the function for each operation that is not arithmetic."""

    def __init__(self, term: Term, resolve: Callable[[Operation], Callable[..., Value]]) -> None:
        self._resolve = resolve
        self._registers: list[Value] = []
        self._growth: list[int] = []
        self._inputs: list[tuple[int, str]] = []
        self._steps: list[Step] = []
        self._places: dict[Any, int] = {}
        self._result = self._place(term)
        self._watched: list[int] = []
        self._ball_steps = self._in_balls()
        self._ball_registers = list(map(_short_as_ball, self._registers)) if self._ball_steps else []
        del self._places, self._growth

    def run(self, point: Mapping[str, Value]) -> Value:
        if self._ball_steps and (bits := working_bits()) <= _MOST_BITS_IN_BALLS:
            values = self._ball_registers.copy()
            for place, name in self._inputs:
                values[place] = arb(point[name])
            for target, function, first, second in self._ball_steps:
                x = values[first]
                values[target] = function(x) if second is None else function(x, values[second])
            for place in self._watched:
                if values[place].contains(_NOUGHT):
                    break
            else:
                if values[self._result].rel_accuracy_bits() > bits // 2:
                    return values[self._result]
        values = self._registers.copy()
        for place, name in self._inputs:
            values[place] = point[name]
        for target, function, pick, _ in self._steps:
            values[target] = function(*pick(values))
        return values[self._result]

    def run_with(self, apply: Callable[[Step, Sequence[Value]], Value], point: Mapping[str, Value]) -> Value:
        """`run`, for values on which `apply` must carry out each step."""
        values = self._registers.copy()
        for place, name in self._inputs:
            values[place] = point[name]
        for step in self._steps:
            values[step.target] = apply(step, step.pick(values))
        return values[self._result]

    def _in_balls(self) -> list[tuple[int, Callable[..., arb], int, int | None]]:
        """The steps for a first try in plain balls, which is twice as quick, or none.

        The careful run gives a rational only if each N is taken of 0, or is lost in a product or quotient
        that is 0. So the first N is followed to the result, and those places on its way are watched. A zero
        there, a refusal or a wide ball goes on to the careful run.
        """
        operations = [step.operation for step in self._steps]
        if "normal_cdf" not in operations or len(operations) > _LONGEST_IN_BALLS:
            return []
        steps, followed = [], None
        for target, _, pick, operation in self._steps:
            places = pick(list(range(len(self._registers))))
            if operation not in _ON_BALLS or all(self._registers[place] is not None for place in places):
                return []
            if followed in places or (followed is None and operation == "normal_cdf"):
                if followed is None or operation in ("*", "/"):
                    self._watched.append(places[0] if followed is None else target)
                followed = target
            steps.append((target, _ON_BALLS[operation], places[0], places[1] if len(places) > 1 else None))
        return steps

    def _place(self, term: Term) -> int:
        if term not in self._places:
            if isinstance(term, Node):
                self._places[term] = self._compile(term)
            else:
                self._places[term] = self._register(term if isinstance(term, fmpq) else None)
                if isinstance(term, str):
                    self._inputs.append((self._places[term], term))
        return self._places[term]

    def _compile(self, term: Node) -> int:
        operation, arguments = term.operation, term.arguments
        if operation in BINDERS or operation == "case":
            return self._step(term, *map(self._place, sorted(term.symbols)))
        if operation == "invert":
            return self._step("/", self._place(ONE), self._place(arguments[0]))
        if operation == "^" and arguments[1] == 2:
            return self._step("*", *[self._place(arguments[0])] * 2)
        if operation not in _INVERSES:
            return self._step(operation, *map(self._place, arguments))
        inverse, undo = _INVERSES[operation]
        total = self._place(arguments[0])
        for part in arguments[1:]:
            if isinstance(part, Node) and part.operation == inverse:
                total = self._step(undo, total, self._place(part.arguments[0]))
            else:
                total = self._step(operation, total, self._place(part))
        return total

    def _step(self, operation: Operation, *places: int) -> int:
        known = [self._registers[place] for place in places]
        is_rational = operation in ("+", "-", "*", "/", "negate")
        if is_rational and all(number is not None for number in known) and known[-1] != ZERO:
            number = ARITHMETIC[operation](*known)
            if number.height_bits() <= MAX_EXACT_BITS:
                return self._place(number)
        if operation == "*" and ONE in known:
            return places[1 - known.index(ONE)]
        if (operation, places) not in self._places:
            growth = sum(self._growth[place] for place in places) if operation != "shorten" else 1
            target = self._register(None, growth + (len(places) == 1))
            first = places[0] if places else 0
            pick = operator.itemgetter(*places if len(places) > 1 else [slice(first, first + len(places))])
            function = ARITHMETIC.get(operation) or self._resolve(operation)
            self._steps.append(Step(target, function, pick, operation))
            self._places[operation, places] = (
                self._step("shorten", target) if growth > _MAX_GROWTH else target
            )
        return self._places[operation, places]

    def _register(self, value: Value, growth: int = 1) -> int:
        self._registers.append(value)
        self._growth.append(growth)
        return len(self._registers) - 1
