"""The value of an expression at an exact point, as a rational or a ball."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Mapping

import sympy
from flint import arb, fmpq
from sympy import Expr

from refprice.core.certified import Certified
from refprice.core.errors import NotApplicable, RefpriceError
from refprice.core.exact import to_rational
from refprice.core.precision import checkpoint
from refprice.core.quantity import DEFAULT_MAX_SECONDS
from refprice.core.refine import Goal, refine
from refprice.symbolic.constants import Constant
from refprice.symbolic.functions import Condition, Special, Value, conditions

Point = Mapping[sympy.Symbol, fmpq]

_MAX_EXACT_BITS = 50_000


class Unsure(RefpriceError):
    """At this precision the point is not proved to be inside the domain, or a value is not finite."""


class Outside(Unsure):
    """The point is proved to break `condition`."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition


class Enclosures:
    """Values at one point and at the working precision. Every operation checks its own domain."""

    def __init__(self, point: Point) -> None:
        self._known: dict[Expr, Value] = dict(point)

    def bind(self, symbol: sympy.Symbol, value: Expr) -> None:
        self._known[symbol] = self.of(value)

    def require(self, condition: Condition) -> bool:
        """Prove the condition or raise Unsure, and tell whether its value is positive."""
        value = self.of(condition.value)
        if value > 0 or (value < 0 and not condition.positive):
            return bool(value > 0)
        raise Outside(condition) if value == 0 or value < 0 else Unsure

    def of(self, node: Expr) -> Value:
        if node not in self._known:
            checkpoint()
            for condition in conditions(node.func, node.args):
                self.require(condition)
            value = self._compute(node)
            if isinstance(value, arb) and not value.is_finite():
                raise Unsure
            is_long = isinstance(value, fmpq) and value.height_bits() > _MAX_EXACT_BITS
            self._known[node] = arb(value) if is_long else value
        return self._known[node]

    def _compute(self, node: Expr) -> Value:
        if node.is_Rational or node.is_Float:
            return fmpq(node.p, node.q) if node.is_Rational else to_rational("a number", node)
        if isinstance(node, Constant):
            return self.of(node.args[0])
        if node is sympy.pi or node is sympy.E:
            return arb.pi() if node is sympy.pi else arb(1).exp()
        if node.is_Add or node.is_Mul:
            total: Value = functools.reduce(
                operator.add if node.is_Add else operator.mul, map(self.of, node.args)
            )
            return total
        if node.is_Pow and node.exp.is_Integer:
            return _whole_power(self.of(node.base), int(node.exp))
        if node.is_Pow:
            return (arb(self.of(node.base)).log() * self.of(node.exp)).exp()
        if isinstance(node, sympy.exp | sympy.log):
            argument = arb(self.of(node.args[0]))
            return argument.exp() if isinstance(node, sympy.exp) else argument.log()
        if isinstance(node, Special):
            function = type(node)
            if function.ball is not None:
                return function.ball(*map(self.of, node.args))
            if function.definition is not None:
                return self.of(function.definition(*node.args))
        raise NotApplicable(f"{type(node).__name__.lower()}(...) cannot be evaluated")


def _whole_power(base: Value, exponent: int) -> Value:
    if isinstance(base, fmpq) and base.height_bits() * abs(exponent) <= _MAX_EXACT_BITS:
        return base**exponent
    ball = arb(base)
    if exponent > 0 and ball.contains(0):  # flint gives NaN for these
        return arb(0, (ball.abs_upper() ** exponent).abs_upper())
    return ball**exponent


def certify(
    name: str, node: Expr, point: Point, goal: Goal, required: tuple[Condition, ...] = ()
) -> Certified:
    """`node` at `point`, as narrow as `goal` asks. Raises Outside if the point breaks a condition."""

    def attempt() -> tuple[Value, str]:
        values = Enclosures(point)
        try:
            for condition in required:
                values.require(condition)
            return values.of(node), "expression"
        except Outside:
            raise
        except Unsure:
            return arb.nan(), "expression"

    return refine(name, attempt, goal)


def approximate(node: Expr, bits: int) -> Expr | None:
    """What SymPy's `evalf` shows for a special function of numbers, or None to leave it as it is."""
    if node.free_symbols:
        return None
    digits = math.ceil(bits * math.log10(2)) + 2
    try:
        value = certify("the function", node, {}, Goal(digits, None, DEFAULT_MAX_SECONDS))
    except RefpriceError:
        return None
    return sympy.Float(value.to_mpmath(), precision=bits)
