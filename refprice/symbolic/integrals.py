"""What time integrals need beyond a comparison of their integrands."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import sympy
from flint import arb
from sympy import Expr

from refprice.core.errors import RefpriceError
from refprice.core.precision import precision
from refprice.symbolic.calculus import differentiate
from refprice.symbolic.conditions import Condition
from refprice.symbolic.enclosures import Point, enclose
from refprice.symbolic.functions import NoRule
from refprice.symbolic.normal_form import NormalForm
from refprice.symbolic.printing import describe
from refprice.symbolic.ranges import Range
from refprice.symbolic.statement import Statement

_PROBE_BITS = 256
_PROBES = (10**6, 10**12)
_LEAST_FALL = 10


def comparable_sides(statement: Statement) -> tuple[tuple[Expr, Expr] | None, sympy.Symbol | None]:
    """Two expressions free of integrals that are equal if the sides are, and the limit used to get them.

    Sides that are equal for all T have equal derivatives in T. If T is the upper limit and appears in no
    integrand, those are the integrands at T, whatever happens at the lower limit.
    """
    sides = statement.left, statement.right
    if not statement.integrals or not any(side.has(sympy.Integral) for side in sides):
        return sides, None
    for _, high in statement.limits.values():
        if not high.is_Symbol:
            continue
        with contextlib.suppress(NoRule):
            left, right = (differentiate(side, high) for side in sides)
            if not left.has(sympy.Integral) and not right.has(sympy.Integral):
                return (left, right), high
    return None, None


def require_smooth_inside(statement: Statement) -> None:
    """Each integrand must be proved smooth between its limits, and at the upper one."""
    if (doubt := _doubt(statement, statement.ranges)) is not None:
        raise NoRule(f"an integrand needs {describe(doubt, 80)} throughout, which the ranges do not show")


def assumptions_at_lower_limits(statement: Statement, point: Point) -> list[str]:
    """What a verdict must assume about an integrand that may be singular at its lower limit."""
    closed = dict(statement.ranges)
    for variable, (low, _) in statement.limits.items():
        has_low = low.is_Rational or closed.get(low, Range()).has_low
        closed[variable] = replace(closed[variable], has_low=has_low)
    if _doubt(statement, closed) is None:
        return []
    for integral in statement.integrals:
        if not _seems_to_converge(integral, point):
            raise NoRule("an integral may diverge at its lower limit")
    return ["the integrals converge at their lower limits, and may be differentiated under the sign"]


def _doubt(statement: Statement, ranges: Mapping[sympy.Symbol, Range]) -> Condition | None:
    """A condition on a variable of integration that does not follow from `ranges`."""
    if not statement.limits:
        return None
    form = NormalForm(ranges)
    form.prepare(statement.conditions, [])
    variables = statement.limits.keys()
    doubts = (Condition(value, positive=False) for value in form.unsettled())
    return next((doubt for doubt in doubts if doubt.value.free_symbols & variables), None)


def _seems_to_converge(integral: sympy.Integral, point: Point) -> bool:
    """Whether distance * integrand falls towards the lower limit. This can only withhold a verdict."""
    variable, low, high = integral.limits[0]
    sizes = []
    try:
        with precision(_PROBE_BITS):
            for parts in _PROBES:
                near = {**point, variable: enclose(low + (high - low) / parts, point)}
                sizes.append(arb(enclose(integral.function, near)).abs_upper() / parts)
            return bool(_LEAST_FALL * sizes[1] <= sizes[0])
    except RefpriceError:
        return False
