"""The value of a formula at exact numbers, in this process and with no SymPy wherever balls can tell it."""

import time
from collections.abc import Mapping
from typing import Any

from flint import arb, fmpq

from refprice.core.certified import Certified, PrecisionError
from refprice.core.errors import DomainError, OutOfReach
from refprice.core.exact import to_rational, to_text
from refprice.core.precision import working_bits
from refprice.core.refine import Goal, refine
from refprice.formulas.arithmetic import Value
from refprice.formulas.evaluation import NO_INTEGRAL, evaluate
from refprice.formulas.graph import Term, has_operation, symbols_of
from refprice.formulas.user import LABEL
from refprice.symbolic import worker
from refprice.symbolic.ranges import REAL, Range
from refprice.symbolic.reader import Reader

# A ball that still holds zero at this precision may be a zero in disguise.
_DOUBTFUL_BITS = 400
# With more, one call of flint can far overrun the time limit, and only a worker can be stopped in it.
_MOST_DIGITS_HERE = 500


def value_at(
    formula: object, at: Mapping[Any, object], definitions: Mapping[Any, object], goal: Goal
) -> Certified:
    """Balls cannot see that exp(log(x)) - x is 0, or that a part with no derivative cancels. SymPy can."""
    deadline = time.monotonic() + goal.max_seconds
    try:
        term, ranges, point = _read(formula, at, definitions)
    except RecursionError:
        raise DomainError(worker.TOO_DEEP) from None
    try:
        if goal.digits <= _MOST_DIGITS_HERE:
            return refine(LABEL, lambda: (_ball(term, point), "expression"), goal)
    except DomainError as error:
        if not has_operation(term, "diff"):
            raise DomainError(f"{LABEL}: {error}") from None
    except PrecisionError:
        if time.monotonic() >= deadline:
            raise
    goal = goal._replace(max_seconds=max(deadline - time.monotonic(), 0))
    # The precision loop gets the first chance to stop, since it can tell its best enclosure.
    answer, cut_short = worker.run("evaluate", (term, ranges, point, goal), goal.max_seconds + 1)
    if not isinstance(answer, Certified):
        raise PrecisionError(f"{LABEL} could not be evaluated: {cut_short}")
    return answer


def _read(
    formula: object, at: Mapping[Any, object], definitions: Mapping[Any, object]
) -> tuple[Term, dict[str, Range], dict[str, fmpq]]:
    reader = Reader({LABEL: formula}, definitions, {}, REAL)
    point = {reader.name(key): to_rational(reader.name(key), value) for key, value in at.items()}
    for name in point:
        reader.declared.setdefault(name, REAL)
    term = reader.term(LABEL)
    if missing := sorted(symbols_of(term) - point.keys()):
        raise DomainError(f"{LABEL} needs a value for {', '.join(missing)}")
    for name in sorted(symbols_of(term)):
        if not Range(point[name], point[name], True, True).lies_in(within := reader.declared[name]):
            raise DomainError(f"{name} = {to_text(point[name])}, but SymPy assumed {within.describe(name)}")
    if has_operation(term, "integral"):
        raise DomainError(NO_INTEGRAL)
    return term, reader.declared, point


def _ball(term: Term, point: Mapping[str, fmpq]) -> Value:
    value = evaluate(term, point)
    if working_bits() > _DOUBTFUL_BITS and type(value) is arb and value.contains(0) and not value.is_zero():
        raise OutOfReach("it may be zero", value)
    return value
