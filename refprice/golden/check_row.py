"""One row of a table against a fresh computation."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from refprice.core.certified import Certified, PrecisionError
from refprice.core.decimals import decimal_context
from refprice.core.domains import Exact
from refprice.core.errors import DomainError, shown
from refprice.core.exact import to_rational
from refprice.core.quantity import DIGITS
from refprice.golden.compute import RowTask, last_place, one_line, result_cells
from refprice.golden.inputs import EXACT, read_cell
from refprice.golden.rows import Cells

OTHER_METHOD = "by another method"
SAME_METHOD = "by the same method"
SAME_PRECISION = "only at the table's own precision"
WRONG = "wrong"
UNDECIDED = "undecided"

_MORE_DIGITS = 10
_FEW_MORE_DIGITS = 2
# Another method is dropped when it takes this many times as long as the first.
_SLOWDOWN = 10
_LEAST_SECONDS = 0.5

Finding = tuple[str, str]


@dataclass(frozen=True)
class RecheckTask:
    """From a row's input and result cells to a verdict and its reason."""

    row: RowTask
    same_versions: bool
    other_methods: bool = True

    @property
    def seconds(self) -> float:
        """The limit holds for each of the first computation, the other methods, and the finer one."""
        return 3 * self.row.seconds

    def __call__(self, cells: Cells) -> Finding:
        declared = self.row.declared
        try:
            point = self.row.point(cells[:-4])
            problem = declared.pose(declared.parse(point))
            # Otherwise the cell shows one number, and the value is that of another.
            for name, text in zip(self.row.columns, cells, strict=False) if self.row.meaning != EXACT else ():
                if text and (written := read_cell(declared, self.row.meaning, name, text)[0]) != text:
                    return WRONG, f"{name} is {shown(text)}, and as {self.row.meaning} it is {shown(written)}"
        except DomainError as error:
            return WRONG, str(error)
        try:
            start, costly = time.monotonic(), declared.costly is not None and declared.costly(problem)
            first = declared.evaluate(point, self.row.digits, None, self.row.abs_tol, self.row.seconds)
            others: list[str] = []
            # `choose` need not cover the cases that have a closed form.
            if self.other_methods and first.method != "closed_form":
                usual = declared.choose(problem) if declared.choose else ()
                names = dict.fromkeys([*usual, *declared.distinct_methods(problem)])
                others = [name for name in names if name != first.method]
            second = next(self._finer(point, others, costly, time.monotonic() - start), first)
        except Exception as error:  # a fault in one row must not cost the others
            return UNDECIDED, one_line(str(error) or type(error).__name__)
        both = replace(first, lower=max(first.lower, second.lower), upper=min(first.upper, second.upper))
        if both.lower > both.upper:
            return WRONG, f"refprice contradicts itself, with {first!r} and {second!r}; please report this"
        if cells[-4:] != result_cells(first) and (finding := self._objection(cells, both, costly)):
            return finding
        if second is first:
            return SAME_PRECISION, ""
        # What a refusal left is called "bounds", whichever method proved it, so it counts as no other.
        used = {first.method, second.method} & declared.methods.keys()
        return OTHER_METHOD if len(used) == 2 else SAME_METHOD, ""

    def _finer(
        self, point: Mapping[str, Exact], others: list[str], costly: bool, took: float
    ) -> Iterator[Certified]:
        """Enclosures at more digits: by each other method that is quick enough, and then by any."""
        steps = [_FEW_MORE_DIGITS] if costly else [_MORE_DIGITS, _FEW_MORE_DIGITS]
        limit = self.row.seconds
        tries: list[tuple[str | None, int, float]] = [
            (name, steps[0], min(max(_SLOWDOWN * took, _LEAST_SECONDS), limit / len(others)))
            for name in others
        ]
        for method, more, seconds in tries + [(None, more, limit / len(steps)) for more in steps]:
            digits = min(self.row.digits + more, DIGITS.highest)
            width = self.row.abs_tol and to_rational("abs_tol", self.row.abs_tol) / 10**more
            with suppress(DomainError, PrecisionError):
                yield self.row.declared.evaluate(point, digits, method, width, seconds)

    def _objection(self, cells: Cells, truth: Certified, costly: bool) -> Finding | None:
        """What is amiss with cells that this release would not write. Another release may have."""
        value, radius, double = Decimal(cells[-4]), Decimal(cells[-3]), float(cells[-2])
        up, down = decimal_context(20, ROUND_CEILING), decimal_context(20, ROUND_FLOOR)
        least = max(down.subtract(truth.lower, value), down.subtract(value, truth.upper))
        most = max(up.subtract(truth.upper, value), up.subtract(value, truth.lower))
        if least > radius:
            return WRONG, f"the value is {cells[-4]}, and the truth is {truth}"
        loose = self._within_tolerance(value, radius)
        if not loose and (objection := _misprinted(value, radius, least, most, truth)):
            return WRONG, objection
        low, high = float(truth.lower), float(truth.upper)
        if costly:
            low, high = math.nextafter(low, -math.inf), math.nextafter(high, math.inf)
        if not (low <= double <= high or (double == float(value) and (costly or loose))):
            return WRONG, f"float64 is {cells[-2]}, and the nearest double is {float(truth)!r}"
        if most > radius:
            verdict = WRONG if self.same_versions and not radius else UNDECIDED
            return verdict, f"the radius {cells[-3]} could not be proved again"
        return None

    def _within_tolerance(self, value: Decimal, radius: Decimal) -> bool:
        """Whether the row is one whose digits `abs_tol` excuses."""
        if self.row.abs_tol is None:
            return False
        half = last_place(value, self.row.digits, "0.5") if value else Decimal(0)
        width = to_rational("abs_tol", self.row.abs_tol)
        up = decimal_context(2, ROUND_CEILING)
        return half < radius <= up.add(up.divide(Decimal(str(width.p)), Decimal(str(width.q))), half)


def _misprinted(value: Decimal, radius: Decimal, least: Decimal, most: Decimal, truth: Certified) -> str:
    """Why the value and radius, though they hold the truth, are not as the format defines them."""
    digits = truth.digits
    if not value:
        return "a value of 0 must be exact" if radius else ""
    if len(value.as_tuple().digits) != digits:
        return f"the value does not have {digits} digits"
    if radius in (0, last_place(value, digits, "0.5")):
        rounding = decimal_context(digits)
        rounded = rounding.plus(truth.lower) <= value <= rounding.plus(truth.upper)
        return "" if rounded else f"the value is not correctly rounded; the truth is {truth}"
    near_tie = least <= last_place(value, digits, "0.51") and most >= last_place(value, digits, "0.49")
    if near_tie and last_place(value, digits, "0.5") < radius <= last_place(value, digits, "1.1"):
        return ""
    return f"the radius {radius:e} is not that of a value rounded to {digits} digits"
