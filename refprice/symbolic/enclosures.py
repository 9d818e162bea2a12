"""The value of an expression at an exact point, from the evaluator of formulas."""

import functools
import math
from collections.abc import Mapping

import sympy
from flint import arb, fmpq
from sympy import Expr

from refprice.core.certified import Certified
from refprice.core.errors import DomainError, NotApplicable, RefpriceError
from refprice.core.exact import to_rational
from refprice.core.quantity import DEFAULT_MAX_SECONDS
from refprice.core.refine import Goal, refine
from refprice.formulas.arithmetic import Unsure, Value, side
from refprice.formulas.evaluation import evaluate
from refprice.formulas.functions import FUNCTIONS
from refprice.formulas.graph import Term, node
from refprice.symbolic.calculus import subexpressions
from refprice.symbolic.conditions import Condition
from refprice.symbolic.constants import Constant

Point = Mapping[sympy.Symbol, fmpq]

_OPERATIONS = {"Add": "+", "Mul": "*", "Pow": "^", "Pi": "pi", **{name: name for name in FUNCTIONS}}


class Outside(Unsure):
    """The point is proved to break `condition`."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition


def enclose(value: Expr, point: Mapping[sympy.Symbol, Value]) -> Value:
    """A rational or a finite ball at the working precision, or else Unsure."""
    term, symbols = _as_term(value)
    try:
        result = evaluate(term, {name: point[symbol] for name, symbol in symbols.items()})
    except DomainError:
        raise Unsure from None
    if not arb(result).is_finite():
        raise Unsure
    return result


def require(condition: Condition, point: Mapping[sympy.Symbol, Value]) -> bool:
    """Prove the condition or raise Unsure, and tell whether its value is positive."""
    sign = side(enclose(condition.value, point))
    if sign == 0 or (sign < 0 and condition.positive):
        raise Outside(condition)
    return sign > 0


@functools.lru_cache(maxsize=1024)
def _as_term(value: Expr) -> tuple[Term, dict[str, sympy.Symbol]]:
    """The term, and the symbol behind each name in it. Names are numbered, since dummies can share one."""
    terms: dict[Expr, Term] = {sympy.E: node("exp", fmpq(1))}
    symbols: dict[str, sympy.Symbol] = {}
    for part in subexpressions([value]):
        if part.is_Symbol:
            terms[part] = name = f"x{len(symbols)}"
            symbols[name] = part
        elif part.is_Rational or part.is_Float:
            terms[part] = fmpq(part.p, part.q) if part.is_Rational else to_rational("a number", part)
        elif isinstance(part, Constant):
            terms[part] = terms[part.args[0]]
        elif operation := _OPERATIONS.get(type(part).__name__):
            terms[part] = node(operation, *(terms[argument] for argument in part.args))
        elif part not in terms:
            raise NotApplicable(f"{type(part).__name__.lower()}(...) cannot be evaluated")
    return terms[value], symbols


def certify(
    name: str, value: Expr, point: Point, goal: Goal, required: tuple[Condition, ...] = ()
) -> Certified:
    """`value` at `point`, as narrow as `goal` asks. Raises Outside if the point breaks a condition."""

    def attempt() -> tuple[Value, str]:
        try:
            for condition in required:
                require(condition, point)
            return enclose(value, point), "expression"
        except Outside:
            raise
        except Unsure:
            return arb.nan(), "expression"

    return refine(name, attempt, goal)


def approximate(value: Expr, bits: int) -> Expr | None:
    """What SymPy's `evalf` shows for a special function of numbers, or None to leave it as it is."""
    if value.free_symbols:
        return None
    digits = math.ceil(bits * math.log10(2)) + 2
    try:
        found = certify("the function", value, {}, Goal(digits, None, DEFAULT_MAX_SECONDS))
    except RefpriceError:
        return None
    return sympy.Float(found.to_mpmath(), precision=bits)
