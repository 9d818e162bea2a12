"""The value of a formula, or a derivative, at the working precision.

A derivative is a coefficient of a jet. `diff` and a divided difference give their body's jets one more
variable. A special function gets its jet from its rules for the first derivatives, one order at a time.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import arb, fmpq

from refprice.core.derivatives import Wrt
from refprice.core.errors import DomainError
from refprice.core.precision import checkpoint, tolerance
from refprice.formulas.arithmetic import ZERO, Unsure, Value, refusal, side
from refprice.formulas.derivatives import (
    ELEMENTARY,
    LINEAR,
    branch,
    has_slope,
    not_smooth,
    shape_for,
    value_of,
)
from refprice.formulas.expansion import DIFF_USAGE, ORDERS, rule
from refprice.formulas.functions import FUNCTIONS
from refprice.formulas.graph import Node, Term, is_refusal
from refprice.formulas.program import Operation, Program, Step
from refprice.numerics.jets import Jet, Shape

Point = Mapping[str, Value]

NO_INTEGRAL = "a formula with an integral cannot be evaluated"
_BORDER = "the formula changes at these inputs"


def evaluate(term: Term, point: Point, wrt: Wrt | Shape = ()) -> Value:
    """The derivative `wrt` of `term`, or its value: a rational, or a ball that is NaN if it needs more bits.

    The point gives each symbol a rational or a ball. A DomainError says that there is no such value.
    With a shape for `wrt`, the point may hold jets of that shape, and so may the result.
    """
    try:
        if not wrt:
            return _plain(term, point)
        if isinstance(wrt, Shape):
            return _on_jets(term, point, wrt)
        names = list(dict.fromkeys(wrt))
        shape = shape_for(*map(wrt.count, names))
        moving = {name: Jet.variable(shape, point[name], axis) for axis, name in enumerate(names)}
        result = _on_jets(term, {**point, **moving}, shape)
        return result.derivative(*shape.orders) if type(result) is Jet else ZERO
    except Unsure:
        return arb.nan()


def _plain(term: Term, point: Point) -> Value:
    while type(term) is Node and term.operation == "case":
        test = term.arguments[0]
        value = point[test] if type(test) is str else _plain(test, point)
        term = term.arguments[2 + side(value)]
    if isinstance(term, Node):
        return (term.program or _compiled(term)).run(point)
    return point[term] if isinstance(term, str) else term


def _compiled(term: Node) -> Program:
    program: Program = term.program or Program(term, _on_values)
    term.program = program
    return program


def _on_values(operation: Operation) -> Callable[..., Value]:
    """The function that carries out an operation other than arithmetic, and checks its domain."""
    if isinstance(operation, Node):
        return functools.partial(_compound, operation, sorted(operation.symbols))
    if operation == "pi":
        return arb.pi
    if operation.startswith("!"):
        return functools.partial(_refuse, operation[1:])
    function = FUNCTIONS[operation]
    is_elementary = operation in ELEMENTARY or not function.latex
    return function.ball if is_elementary and function.ball else functools.partial(_special, operation)


def _refuse(reason: str) -> Value:
    raise DomainError(reason)


def _special(name: str, *arguments: Value) -> Value:
    checkpoint()
    function = FUNCTIONS[name]
    point = dict(zip(function.names, arguments, strict=True))
    for need in function.needs:
        if side(size := _plain(rule(need), point)) <= 0:
            raise refusal(f"{name}({', '.join(point)}) needs {need} > 0", size)
    if not all(map(_is_finite, arguments)):
        raise Unsure
    value = function.ball(*arguments) if function.ball else _plain(rule(function.definition), point)
    if not _is_finite(value):
        raise Unsure
    return value


def _is_finite(value: Value) -> bool:
    return type(value) is fmpq or value.is_finite()


def _on_jets(term: Term, point: Point, shape: Shape) -> Value:
    return _JetRun(shape.degrees[-1], {}).of(term, point)


class _JetRun:
    """Evaluation on jets, right in every term of total degree up to `degree`. Higher terms mean nothing.

    No operation lets a term reach one of lower degree. So by the chain rule, Dg = sum of g_i Df_i, a
    function is right up to `degree` once its slopes g_i are right up to one less.
    """

    def __init__(self, degree: int, known: dict[Any, Value]) -> None:
        self.degree, self.known = degree, known

    def of(self, term: Term, point: Point) -> Value:
        if isinstance(term, Node):
            return _compiled(term).run_with(self._apply, point)
        return _plain(term, point)

    def _apply(self, step: Step, arguments: Sequence[Value]) -> Value:
        operation = step.operation
        if isinstance(operation, Node) or Jet not in map(type, arguments):
            return step.function(*arguments)
        if operation in LINEAR:
            return LINEAR[operation](*arguments)
        if operation in ELEMENTARY:
            return ELEMENTARY[operation](step.function(*map(value_of, arguments)), *arguments)
        key = operation, *map(_key, arguments)
        if key not in self.known:
            self.known[key] = step.function(*map(value_of, arguments))
        if (self.degree, key) not in self.known:
            self.known[self.degree, key] = self._special(operation, self.known[key], arguments)
        return self.known[self.degree, key]

    def _special(self, name: str, value: Value, arguments: Sequence[Value]) -> Jet:
        function = FUNCTIONS[name]
        point = dict(zip(function.names, arguments, strict=True))
        total = Jet.constant(next(x.shape for x in arguments if type(x) is Jet), ZERO)
        if self.degree and not function.slopes:
            total += self.of(rule(function.definition), point)
        elif self.degree:
            lower = _JetRun(self.degree - 1, self.known)
            for (parameter, x), slope in zip(point.items(), function.slopes, strict=True):
                if type(x) is Jet and not x.is_constant():
                    if slope is None:
                        raise DomainError(f"there is no rule for the derivative of {name} in its {parameter}")
                    total += x.chain(ZERO, lower.of(rule(slope), point))
        return Jet(total.shape, [value, *total.terms[1:]])


def _key(x: Value) -> object:
    if type(x) is not arb:
        return x
    if not x.is_finite():
        raise Unsure
    return x.mid().man_exp(), x.rad().man_exp()


def _compound(term: Node, names: list[str], *values: Value) -> Value:
    """A node that evaluates its own parts, from the values of its symbols."""
    checkpoint()
    point = dict(zip(names, values, strict=True))
    shape = next((x.shape for x in values if type(x) is Jet), shape_for())

    def at(part: Term, point: Point = point) -> Value:
        return _on_jets(part, point, shape) if shape.orders else _plain(part, point)

    if term.operation == "case":
        test, *branches, join = term.arguments
        gap = at(test)
        sign = branch(gap, int(at(join)), _BORDER)
        if sign == 0 and type(gap) is Jet and any(map(is_refusal, branches)) and not has_slope(gap):
            raise not_smooth("an input is at the edge of its domain, and may have no values beside it")
        value = at(branches[1 + sign])
        # On a border that the inputs move, a plain number is not known to be a constant.
        is_on_border = sign == 0 and type(gap) is Jet
        return Jet.constant(shape, value) if is_on_border and type(value) is not Jet else value
    if term.operation == "integral":
        raise DomainError(NO_INTEGRAL)
    body, variable, first, second = term.arguments[0], str(term.arguments[1]), *map(at, term.arguments[2:])
    if term.operation == "diff":
        if type(second) is not fmpq or second not in ORDERS:
            raise DomainError(DIFF_USAGE)
        order = int(second)
        return _taylor(body, point, variable, first, order, shape)[order] * math.factorial(order)
    gap = second - first
    if abs(arb(value_of(gap))) > tolerance():
        return (at(body, point | {variable: second}) - at(body, point | {variable: first})) / gap
    # With a = a0 + da and b = b0 + db, f[a, b] is the integral over t in [0, 1] of f'(c + da + t d), where
    # c = a0 + t (b0 - a0) and d = db - da. That is the sum of k t**(k - 1) f_k(c + da) d**(k - 1), for the
    # Taylor coefficients f_k. Each k t**(k - 1) has mass 1, so f_k on a ball of all c holds the mean.
    if type(value_of(gap)) is not fmpq or value_of(gap) != 0:
        first = _moved(first, arb(value_of(first)).union(arb(value_of(second))))
    powers: list[Value] = [fmpq(1)]
    for _ in range(shape.degrees[-1] if type(gap) is Jet else 0):
        if (following := _moved(gap, ZERO) * powers[-1]).is_constant():
            break
        powers.append(following)
    coefficients = _taylor(body, point, variable, first, len(powers), shape)
    return sum((c * power for c, power in zip(coefficients[1:], powers, strict=True)), ZERO)


def _moved(x: Value, value: Value) -> Value:
    return Jet(x.shape, [value, *x.terms[1:]]) if type(x) is Jet else value


def _taylor(body: Term, point: Point, variable: str, centre: Value, order: int, shape: Shape) -> list[Value]:
    """The Taylor coefficients of `body` in `variable` about `centre`, each a jet of `shape` or a number."""
    wide = shape_for(*shape.orders, order)
    inner = {
        name: x.widened(wide) if type(x) is Jet else x for name, x in {**point, variable: centre}.items()
    }
    inner[variable] = Jet.variable(wide, ZERO, len(shape.orders)) + inner[variable]
    result = _on_jets(body, inner, wide)
    if type(result) is not Jet:
        return [result] + [ZERO] * order
    return [result.coefficient(k) for k in range(order + 1)] if shape.orders else result.terms
