"""`Tally`: the counts and statistics of a stream of judged rows."""

import sys
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from refprice.certification.grading.judge import SMALLEST_NORMAL, Errors, Judged
from refprice.certification.grading.tolerance import BINARY32, BINARY64
from refprice.certification.intervals import ZERO, Interval, sizes
from refprice.certification.outcomes import Outcome
from refprice.certification.references import Case
from refprice.certification.reports.ledger import Ledger
from refprice.certification.reports.worst import Worst
from refprice.core.decimals import decimal_context

# The thesis's k2 counts the errors above one cent.
THRESHOLD = Decimal("0.01")

_ROUGH = decimal_context(20)
_ULP64, _ULP32, _BEYOND_BINARY32 = Decimal.from_float(2.0**-53), Decimal.from_float(2.0**-24), Decimal("1e38")


class Tally:
    """
    Attributes:
        shortfall: how much more `atol`, or else `rtol`, would let every inaccurate row pass.
        turning: the first row whose outcome turns on how its printed number is read.
    """

    def __init__(self, cases: Iterable[Case], worst: int) -> None:
        self.ledger, self.worst = Ledger(cases), Worst(worst)
        self.counts: Counter[Outcome] = Counter()
        self.shortfall = ZERO, ZERO
        self.turning: Judged | None = None
        self._events: Counter[str] = Counter()
        self._measured = 0
        self._total = self._squares = self._absolute = self._ulps64 = self._ulps32 = self._notable = ZERO
        self._relative: Decimal | None = None

    def add(self, row: Judged) -> None:
        self.counts[row.outcome] += 1
        self.ledger.add(row)
        self.worst.add(row)
        value, truth = row.answer.value, row.truth
        if row.errors is None or value is None or truth is None:
            return
        self._measure(row.errors)
        if row.recomputed:
            self._events["recomputed"] += 1
        if not (value[0] > 0 and truth[0] > 0):
            self._note_signs(value, truth)
        if row.outcome is Outcome.INACCURATE:
            atol, rtol = row.tolerance.shortfall(value, truth)
            self.shortfall = max(self.shortfall[0], atol), max(self.shortfall[1], rtol)
        if self.turning is None and row.turns_on_the_reading():
            self.turning = row

    def _measure(self, errors: Errors) -> None:
        absolute, relative = errors.absolute, errors.relative
        self._measured += 1
        self._total = _ROUGH.add(self._total, absolute)
        self._squares = _ROUGH.fma(absolute, absolute, self._squares)
        if absolute > self._absolute:
            self._absolute = absolute
        if absolute > THRESHOLD:
            self._events["over_threshold"] += 1
        if relative is not None and (self._relative is None or relative > self._relative):
            self._relative = relative
        # Within a format's range an ULP is at least 2**-bits of the value, so few rows can set a record.
        if relative is None or relative > self._notable or errors.size > _BEYOND_BINARY32:
            self._ulps64 = max(self._ulps64, errors.ulps(BINARY64))
            self._ulps32 = max(self._ulps32, errors.ulps(BINARY32))
            self._notable = min(_ROUGH.multiply(self._ulps64, _ULP64), _ROUGH.multiply(self._ulps32, _ULP32))

    def _note_signs(self, value: Interval, truth: Interval) -> None:
        if value == (ZERO, ZERO) and (size := sizes(truth)[0]):
            self._events["underflow_to_zero"] += 1
            self._events["underflow_of_normal"] += size >= SMALLEST_NORMAL
        self._events["wrong_sign"] += value[1] < 0 < truth[0] or truth[1] < 0 < value[0]

    def statistics(self) -> dict[str, Any]:
        """By their keys in the JSON report."""
        count = self._measured
        found = {
            "max_abs_error": self._absolute,
            "max_rel_error": self._relative,
            "rmse": _ROUGH.sqrt(_ROUGH.divide(self._squares, count or 1)),
            "mean_abs_error": _ROUGH.divide(self._total, count or 1),
            "max_ulps": self._ulps64,
            "max_ulps_binary32": self._ulps32,
        }
        events = ("over_threshold", "underflow_to_zero", "underflow_of_normal", "wrong_sign", "recomputed")
        numbers = {key: as_number(value) if count else None for key, value in found.items()}
        return numbers | {key: self._events[key] for key in events}


def as_number(value: Decimal | None) -> float | None:
    """JSON has no infinity, so what overflows is given as the largest double."""
    return None if value is None else min(float(value), sys.float_info.max)
