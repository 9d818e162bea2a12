"""From an expanded formula to a SymPy expression, and the conditions under which what was written is defined.

SymPy turns x/x into 1 and exp(log(x)) into x as soon as it sees them, so each condition is noted first.
Symbols carry no SymPy assumptions. Its automatic rewrites are then those that hold for all complex values.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import sympy
from flint import fmpq
from sympy import Expr

from refprice.core.errors import DomainError
from refprice.formulas import functions as language
from refprice.formulas.expansion import DIFF_USAGE, ORDERS, TOO_LARGE, rule
from refprice.formulas.graph import Node, Term, is_refusal, parts_of, spelling, symbols_of
from refprice.symbolic.calculus import differentiate, subexpressions
from refprice.symbolic.conditions import Condition
from refprice.symbolic.constants import Constant, Opaque, conceal, power, rational
from refprice.symbolic.functions import FUNCTIONS, absolute, conditions
from refprice.symbolic.ranges import REAL, Range

_MAX_NODES = 200_000
_MAX_TOWER = 3
_MAX_BITS = 20_000
_MAX_EXPONENT = 10_000

# What each term has become, and what each symbol and variable stands for.
Known = dict[Term, Expr]


class Size(NamedTuple):
    nodes: int
    tower: int
    bits: int


@dataclass
class Formula:
    """An expression, with the conditions (innermost first) and symbols of the text that it came from."""

    term: Term
    value: Expr = sympy.S.Zero
    conditions: dict[Condition, None] = field(default_factory=dict)
    symbols: set[sympy.Symbol] = field(default_factory=set)


class Builder:
    """Builds the formulas of one claim. `ranges` gains each symbol and variable of integration it meets."""

    def __init__(self, declared: dict[str, Range], default: Range) -> None:
        self.declared, self.default = declared, default
        self.ranges: dict[sympy.Symbol, Range] = {}
        self.variables: dict[tuple[Expr, Expr], sympy.Dummy] = {}
        self.integrals: list[Expr] = []
        # The terms to wrap in `Opaque`, and the rank of each.
        self.opaque: dict[Term, int] = {}
        # The terms that came to a number, or a multiple of a symbol, and so can settle a case or a power.
        self.plain: set[Term] = set()
        self._sizes: dict[Expr, Size] = {}

    def build(self, term: Term, label: str) -> Formula:
        known: Known = {name: self.symbol(name) for name in sorted(symbols_of(term))}
        self._label, self._formula = label, Formula(term, symbols=set(known.values()))
        self._formula.value = self._build(term, known)
        return self._formula

    def symbol(self, name: str) -> sympy.Symbol:
        symbol = sympy.Symbol(name)
        self.ranges[symbol] = self.declared.get(name, self.default)
        return symbol

    def size(self, value: Expr) -> Size:
        if value not in self._sizes:
            parts = [self.size(argument) for argument in value.args]
            tower = max((part.tower for part in parts), default=0)
            if isinstance(value, sympy.exp) or (value.is_Pow and not value.exp.is_Rational):
                tower = max(tower, parts[-1].tower + 1)
            own_bits = max(value.p.bit_length(), value.q.bit_length()) if value.is_Rational else 0
            bits = max((part.bits for part in parts), default=own_bits)
            self._sizes[value] = Size(1 + sum(part.nodes for part in parts), tower, bits)
        return self._sizes[value]

    def _build(self, term: Term, known: Known) -> Expr:
        if term not in known:
            value = self._operation(term, known) if isinstance(term, Node) else rational(fmpq(term))
            if value is sympy.nan or value is sympy.zoo:
                self._refuse("it divides by zero")
            size = self.size(value)
            if size.nodes > _MAX_NODES:
                self._refuse(TOO_LARGE)
            if size.tower > _MAX_TOWER:
                self._refuse("a tower of powers in it is too high")
            if size.bits > _MAX_BITS:
                self._refuse("a number in it is too large")
            if value.as_coeff_Mul()[1].is_Atom:
                self.plain.add(term)
            elif self.opaque and term in self.plain and value.has(Opaque):
                self._refuse("an unopened definition hides what a part of it comes to")
            is_opaque = term in self.opaque and value.args and not value.is_number
            known[term] = Opaque(value, self.opaque[term]) if is_opaque else conceal(value)
        return known[term]

    def _operation(self, term: Node, known: Known) -> Expr:
        operation = term.operation
        if operation in ("diff", "integral", "divided_difference", "case"):
            return getattr(self, f"_{operation}")(term, known)
        values = [self._build(argument, known) for argument in term.arguments]
        match operation:
            case "+":
                return sympy.Add(*values)
            case "*":
                if sum(self.size(value).bits for value in values if value.is_number) > 4 * _MAX_BITS:
                    self._refuse("a number in it is too large")
                return sympy.Mul(*values)
            case "negate":
                return -values[0]
            case "invert":
                return self._power(values[0], sympy.S.NegativeOne)
            case "^":
                return self._power(*values)
            case "pi":
                return sympy.pi
            case "exp":
                return self._exp(values[0])
            case "absolute":
                return self._absolute(values[0])
        if operation == "log" or operation in FUNCTIONS:
            return self._apply(FUNCTIONS.get(operation, sympy.log), *values)
        if operation.startswith("!"):
            self._refuse(operation[1:])
        entry = language.FUNCTIONS[operation]
        return self._build(rule(entry.definition), dict(zip(entry.names, values, strict=True)))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Rational:
            if base == 0 and exponent > 0:
                return base
            # SymPy works out the power of a number, or of the numbers in a product, at once.
            bits = 0 if base.is_Add else self.size(base).bits
            inner = (factor.as_base_exp()[1] for factor in sympy.Mul.make_args(base) if factor.is_Pow)
            total = abs(exponent) * max([1, *(abs(own) for own in inner if own.is_Rational)])
            if total > _MAX_EXPONENT or (abs(exponent) > 1 and abs(exponent) * bits > 2 * _MAX_BITS):
                self._refuse("a power in it is too large")
        return self._exp(exponent) if base == conceal(sympy.E) else self._apply(sympy.Pow, base, exponent)

    def _exp(self, exponent: Expr) -> Expr:
        for term in sympy.Add.make_args(exponent):
            coefficient, rest = term.as_coeff_Mul()
            rest = rest.args[0] if isinstance(rest, Constant) else rest
            if isinstance(rest, sympy.log):  # this becomes a power
                self._power(rest.args[0], coefficient)
        return sympy.exp(exponent)

    def _apply(self, operation: Any, *values: Expr) -> Expr:
        for condition in conditions(operation, values):
            self._require(condition, operation)
        return power(*values) if operation is sympy.Pow else operation(*values)

    def _require(self, condition: Condition, operation: Any = None) -> None:
        value = condition.value
        if not value.is_Rational:
            self._formula.conditions[condition] = None
        elif value == 0 or (value < 0 and condition.positive):
            if operation is None:
                self._refuse("a part of it is not defined, or not smooth, at the point where it is taken")
            need = f"{_domain(operation)}, and here that is {value}"
            self._refuse(need if condition.positive else "it divides by zero")

    def _absolute(self, value: Expr) -> Expr:
        if value.is_Rational:
            return abs(value)
        coefficient, rest = value.as_coeff_Mul()
        if rest in self.ranges and not rest.is_Dummy and self.ranges[rest].sign:
            return abs(coefficient) * self.ranges[rest].sign * rest
        return self._apply(absolute, value)

    def _case(self, term: Node, known: Known) -> Expr:
        """One branch if the test settles which, and otherwise both sides, away from the border."""
        test, (below, _, above) = self._build(term.arguments[0], known), term.arguments[1:4]
        if test.is_Rational:
            return self._build(term.arguments[2 + int(sympy.sign(test))], known)
        for refused, other, side in ((below, above, 1), (above, below, -1)):
            if is_refusal(refused):
                self._require(Condition(side * test, positive=True))
                return self._build(other, known)
        sign = test / self._absolute(test)
        if below is above or sign.is_Rational:
            return self._build(below if sign == -1 else above, known)
        return (1 + sign) / 2 * self._build(above, known) + (1 - sign) / 2 * self._build(below, known)

    def _diff(self, term: Node, known: Known) -> Expr:
        body, variable, point, order = term.arguments
        at, times = self._build(point, known), self._build(order, known)
        if times not in ORDERS:
            self._refuse(DIFF_USAGE)
        if at in self.ranges and self.ranges[at].is_flag and variable == point:
            self._refuse(f"{at} is 1 or -1, so there is no derivative in it")
        if variable == point:
            return differentiate(self._build(body, known), at, int(times))
        return self._body_at(term, known, [at], int(times))[0]

    def _divided_difference(self, term: Node, known: Known) -> Expr:
        first, second = (self._build(point, known) for point in term.arguments[2:])
        if first == second:
            return self._body_at(term, known, [first], 1)[0]
        low, high = self._body_at(term, known, [first, second], 0)
        return (high - low) * self._power(conceal(second - first), sympy.S.NegativeOne)

    def _body_at(self, term: Node, known: Known, points: list[Expr], order: int) -> list[Expr]:
        """A derivative of the body in a variable of its own, for which each point is put in only then."""
        stand_in, outer, start = sympy.Dummy(), self._formula.conditions, len(self.integrals)
        self._formula.conditions = {}
        value = differentiate(
            self._build(term.arguments[0], _binding(known, term, stand_in)), stand_in, order
        )
        needed, self._formula.conditions = self._formula.conditions, outer
        if any(limit.has(stand_in) for limits in self.variables for limit in limits):
            self._refuse(f"an integral's limit cannot depend on {spelling(str(term.arguments[1]))} here")
        inside, values = self.integrals[start:], []
        del self.integrals[start:]
        for point in points:
            new = {stand_in: point}
            for condition in needed:
                self._require(condition._replace(value=self._replaced(condition.value, new)))
            self.integrals += [self._replaced(integral, new) for integral in inside]
            values.append(self._replaced(value, new))
        return values

    def _replaced(self, value: Expr, new: dict[Expr, Expr]) -> Expr:
        """SymPy's `xreplace`, with this class's checks, and with any number that arises concealed."""
        for part in subexpressions([value]):
            if part not in new and any(argument in new for argument in part.args):
                new[part] = conceal(self._rebuilt(part.func, [new.get(old, old) for old in part.args]))
        return new.get(value, value)

    def _rebuilt(self, operation: Any, values: list[Expr]) -> Expr:
        if operation is sympy.Pow or operation is sympy.exp:
            return self._power(*values) if operation is sympy.Pow else self._exp(*values)
        return self._apply(operation, *values)

    def _integral(self, term: Node, known: Known) -> Expr:
        if sum(part.operation == "integral" for part in parts_of(term)) > 1:
            self._refuse("one integral cannot stand inside another")
        low, high = (self._build(limit, known) for limit in term.arguments[2:])
        # Integrals over the same interval share a variable, so that their integrands can be added.
        variable = self.variables.setdefault((low, high), sympy.Dummy(spelling(str(term.arguments[1]))))
        self.ranges[variable] = Range(self._reach(low).low, self._reach(high).high, has_high=True)
        integrand = self._build(term.arguments[0], _binding(known, term, variable))
        self.integrals.append(self._apply(sympy.Integral, integrand, sympy.Tuple(variable, low, high)))
        return self.integrals[-1]

    def _reach(self, limit: Expr) -> Range:
        if limit.is_Rational:
            return Range(fmpq(limit.p, limit.q), fmpq(limit.p, limit.q))
        return self.ranges.get(limit, REAL)

    def _refuse(self, reason: str) -> NoReturn:
        raise DomainError(f"{self._label}: {reason}")


def _binding(known: Known, binder: Node, value: Expr) -> Known:
    variable = binder.arguments[1]
    return {term: known[term] for term in known if variable not in symbols_of(term)} | {variable: value}


def _domain(operation: Any) -> str:
    if operation is sympy.Pow:
        return "a power that is not whole is defined only for a base above 0"
    if operation is sympy.Integral:
        return "an integral is defined only for an interval of length above 0"
    if operation is sympy.log:
        return "log is defined only for an argument above 0"
    names = ", ".join(operation.entry.names)
    return f"{operation.__name__}({names}) is defined only with each of {operation.entry.positive} above 0"
