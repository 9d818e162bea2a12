"""The verdict on one row, with the reference recomputed where the table's digits leave it open."""

import time
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_FLOOR, Decimal
from typing import Any

from refprice.certification.grading.tolerance import BINARY32, BINARY64, BinaryFormat, Tolerance
from refprice.certification.intervals import ZERO, Interval, sizes, times
from refprice.certification.outcomes import Answer, Outcome
from refprice.certification.references import Case
from refprice.certification.subjects.answers import as_binary32
from refprice.core.certified import PrecisionError
from refprice.core.decimals import decimal_context
from refprice.core.errors import DomainError
from refprice.core.exact import MAX_INPUT_EXPONENT
from refprice.core.quantity import DEFAULT_DIGITS, DIGITS, Quantity

RECOMPUTE_SECONDS = 60.0
SMALLEST_NORMAL = Decimal.from_float(BINARY64.smallest_normal)
_EXTRA_DIGITS = (10, 40, 400, 1600)
_DEAR_EXTRA_DIGITS = (2, 5, *_EXTRA_DIGITS)
_ROUGH, _ROUGH_FLOOR = decimal_context(20, ROUND_DOWN), decimal_context(20, ROUND_FLOOR)
_HALF, _INFINITY = Decimal("0.5"), Decimal("Infinity")


@dataclass(slots=True)
class Errors:
    """An answer's distance from the middle of the enclosure. These rank and describe; they decide nothing.

    Attributes:
        signed: the answer less the truth.
        size: of the truth.
        relative: None where the truth may be zero, or it and the error are below every normal double.
        excess: the error as a multiple of what the tolerance allows.
    """

    signed: Decimal
    absolute: Decimal
    size: Decimal
    relative: Decimal | None
    excess: Decimal

    def ulps(self, format: BinaryFormat) -> Decimal:
        return _ROUGH.divide(self.absolute, format.ulp(self.size))


@dataclass(slots=True)
class Judged:
    """A row with its outcome, and the narrowest enclosure of its true value that was reached."""

    case: Case
    answer: Answer
    tolerance: Tolerance
    outcome: Outcome
    truth: Interval | None
    errors: Errors | None = None
    recomputed: bool = False

    @property
    def detail(self) -> str:
        if self.outcome is Outcome.UNDECIDED:
            return "the error is too near the tolerance for the digits that could be proved"
        return self.case.status if self.outcome is Outcome.NO_REFERENCE else self.answer.detail

    def turns_on_the_reading(self) -> bool:
        """Whether the outcome would be the opposite, had printed text been taken as an exact decimal."""
        written = self.answer.written
        if written is None or self.truth is None or self.outcome not in (Outcome.PASS, Outcome.INACCURATE):
            return False
        return self.tolerance.decide((written, written), self.truth) is (self.outcome is not Outcome.PASS)

    def severity(self) -> tuple[Decimal, Decimal]:
        """Larger is worse. Rows that miss by the same factor, as all zeros do, go by absolute error."""
        if self.errors is None:
            return _INFINITY, ZERO
        return decimal_context(3).plus(self.errors.excess), self.errors.absolute


def is_dear(quantity: Quantity[Any]) -> bool:
    """Whether each digit costs so much that the quantity's own default is short."""
    return quantity.digits < DEFAULT_DIGITS


def judge(
    quantity: Quantity[Any],
    digits: int,
    case: Case,
    answer: Answer,
    tolerance: Tolerance,
    seconds: float = RECOMPUTE_SECONDS,
) -> Judged:
    """The outcome of `case`, whose reference has `digits` digits. Recomputing may take `seconds`."""
    truth = case.reference
    if tolerance.format is BINARY32:
        answer = as_binary32(answer)
    if answer.value is None or truth is None:
        unjudged = truth is None and answer.fault is not Outcome.UNSUPPORTED
        outcome = Outcome.NO_REFERENCE if unjudged else answer.fault or Outcome.INVALID
        return Judged(case, answer, tolerance, outcome, truth)
    within = tolerance.decide(answer.value, truth)
    if recomputed := within is None:
        deadline = time.monotonic() + seconds
        for extra in _DEAR_EXTRA_DIGITS if is_dear(quantity) else _EXTRA_DIGITS:
            if (left := deadline - time.monotonic()) <= 0:
                break
            truth, reached = _narrowed(quantity, case, truth, min(digits + extra, DIGITS.highest), left)
            within = tolerance.decide(answer.value, truth)
            if within is not None or not reached:
                break
    outcome = Outcome.PASS if within else Outcome.UNDECIDED if within is None else Outcome.INACCURATE
    return Judged(
        case, answer, tolerance, outcome, truth, errors_of(answer.value, truth, tolerance), recomputed
    )


def _narrowed(
    quantity: Quantity[Any], case: Case, truth: Interval, digits: int, seconds: float
) -> tuple[Interval, bool]:
    """`truth` cut down by a new enclosure, and whether that one reached `digits`."""
    smallest, largest = sizes(truth)
    # A value that may be zero has no relative accuracy, so ask for a narrower interval than it has.
    abs_tol = None if smallest else f"1e{max(largest.adjusted() - digits, -MAX_INPUT_EXPONENT)}"
    try:
        value, reached = quantity.evaluate(case.inputs, digits, abs_tol=abs_tol, max_seconds=seconds), True
    except PrecisionError as error:
        if error.best is None:
            return truth, False
        value, reached = error.best, False
    found = (
        (value.lower, value.upper) if case.scale is None else times((value.lower, value.upper), case.scale)
    )
    lower, upper = max(truth[0], found[0]), min(truth[1], found[1])
    if lower > upper:
        raise DomainError(
            f"row {case.number} of the table is wrong: recomputed, it is {value:.20g}; run `refprice check`"
        )
    return (lower, upper), reached


def errors_of(value: Interval, truth: Interval, tolerance: Tolerance) -> Errors:
    (lower, upper), rough = truth, _ROUGH
    signed = rough.multiply(
        rough.add(rough.subtract(value[0], lower), rough.subtract(value[1], upper)), _HALF
    )
    absolute, size = signed.copy_abs(), rough.multiply(rough.add(lower, upper), _HALF).copy_abs()
    if not absolute:
        return Errors(ZERO, ZERO, size, ZERO, ZERO)
    measurable = (size >= SMALLEST_NORMAL or absolute >= SMALLEST_NORMAL) and (lower > 0 or upper < 0)
    excess = rough.divide(absolute, tolerance.allowed(size, _ROUGH_FLOOR).copy_abs())
    return Errors(signed, absolute, size, rough.divide(absolute, size) if measurable else None, excess)
