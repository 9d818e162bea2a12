"""One row's result cells."""

import math
import re
import time
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from typing import Any

import flint

from refprice.core.certified import Certified, PrecisionError, midpoint_text
from refprice.core.decimals import decimal_context
from refprice.core.domains import Exact
from refprice.core.errors import DomainError
from refprice.core.quantity import Quantity
from refprice.core.version import __version__
from refprice.golden.inputs import exact_inputs
from refprice.golden.rows import BAD_INPUT, OK, TIME_LIMIT, Cells


def versions() -> str:
    """The libraries that the values rest on."""
    return f"refprice={__version__} python-flint={flint.__version__} FLINT={flint.__FLINT_VERSION__}"


def failed(status: str) -> Cells:
    return ("", "", "", status)


@dataclass(frozen=True)
class RowTask:
    """What a worker does with each row: from its input cells to its result cells."""

    declared: Quantity[Any]
    meaning: str
    columns: Cells
    digits: int
    abs_tol: str | None
    seconds: float

    def point(self, cells: Cells) -> dict[str, Exact]:
        given = {name: text for name, text in zip(self.columns, cells, strict=True) if text}
        return exact_inputs(self.declared, self.meaning, given)

    def __call__(self, cells: Cells) -> Cells:
        deadline = time.monotonic() + self.seconds
        try:
            value = self.declared.evaluate(self.point(cells), self.digits, None, self.abs_tol, self.seconds)
        except PrecisionError as error:
            # The best enclosure is left out, since it may depend on how fast the machine is.
            reason = str(error).partition(" digits: ")[2].partition(". It lies in")[0]
            if "max_seconds" in reason:
                return failed(TIME_LIMIT)
            if error.best is not None and error.best.lower < 0 < error.best.upper:
                reason = f"it may be zero (see abs_tol) and {reason}"
            return failed(f"not_certified: {one_line(reason)}")
        except DomainError as error:  # one that shows only in the computing, such as a price below its floor
            return failed(f"{BAD_INPUT}: {one_line(str(error).replace(';', ':'))}")
        except Exception as error:  # a fault in one row must not cost the others
            return failed(f"error: {one_line(f'{type(error).__name__} {error}')}")
        # With more time the rounding might have been settled, and an `ok` row must not depend on the clock.
        if not value.correctly_rounded and time.monotonic() > deadline:
            return failed(TIME_LIMIT)
        return result_cells(value)


def one_line(text: str) -> str:
    """A reason for the status column: short, in ASCII, and with no mark that a naive reader splits at."""
    return " ".join(re.sub(r'[^ -~]|[#",;]', " ", text).split())[:200]


def last_place(value: Decimal, digits: int, units: str = "1") -> Decimal:
    """`units` in the last of the `digits` significant places of `value`."""
    return Decimal(f"{units}e{value.adjusted() + 1 - digits}")


def result_cells(enclosure: Certified) -> Cells:
    """The value, radius, nearest double and status.

    The truth lies in [lower, upper], so it is within max(upper - value, value - lower) of the printed
    value, and that is rounded up. Where half a unit in the last place covers it, that is the radius, so
    the bytes do not depend on which method ran, nor on how narrow its enclosure happened to be.
    """
    text = midpoint_text(enclosure, enclosure.digits)
    value, up = Decimal(text), decimal_context(2, ROUND_CEILING)
    radius = max(up.subtract(enclosure.upper, value), up.subtract(value, enclosure.lower))
    if value and radius:
        radius = max(last_place(value, enclosure.digits, "0.5"), radius)
    low, high = float(enclosure.lower), float(enclosure.upper)
    double = low if low == high else float(enclosure) if math.nextafter(low, high) == high else float(value)
    return text, f"{radius:e}" if radius else "0", repr(double if value else 0.0), OK
