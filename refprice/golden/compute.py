"""One row's result cells."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

import flint

from refprice.core.certified import Certified, decimal_context
from refprice.core.errors import PrecisionError
from refprice.core.registry import lookup
from refprice.core.version import __version__
from refprice.golden.inputs import exact_inputs
from refprice.golden.table import OK, Cells

TIME_LIMIT = "time_limit"
WORKER_DIED = "worker_died"


def versions() -> str:
    """The libraries that the values rest on."""
    return f"refprice={__version__} python-flint={flint.__version__} FLINT={flint.__FLINT_VERSION__}"


def failed(status: str) -> Cells:
    return ("", "", "", status)


@dataclass(frozen=True)
class RowTask:
    """What a worker does with each row: from its input cells to its result cells."""

    quantity: str
    meaning: str
    columns: Cells
    digits: int
    abs_tol: str | None
    max_seconds: float

    def __call__(self, cells: Cells) -> Cells:
        given = {name: text for name, text in zip(self.columns, cells, strict=True) if text}
        try:
            inputs = exact_inputs(self.quantity, self.meaning, given)
            value = lookup(self.quantity).evaluate(inputs, self.digits, None, self.abs_tol, self.max_seconds)
        except PrecisionError as error:
            # The best enclosure is left out, since it may depend on how fast the machine is.
            reason = str(error).partition(" digits: ")[2].partition(". It lies in")[0]
            if "max_seconds" in reason:
                return failed(TIME_LIMIT)
            return failed(f"not_certified: {one_line(reason)}")
        except Exception as error:  # a fault in one row must not cost the others
            return failed(f"error: {one_line(f'{type(error).__name__} {error}')}")
        return result_cells(value)


def one_line(text: str) -> str:
    return ascii(" ".join(text.split()))[1:-1][:200]


def last_place(value: Decimal, digits: int, units: str = "1") -> Decimal:
    """`units` in the last of the `digits` significant places of `value`."""
    return Decimal(f"{units}e{value.adjusted() + 1 - digits}")


def result_cells(enclosure: Certified) -> Cells:
    """The value, radius, nearest double and status.

    The truth lies in [lower, upper], so it is within max(upper - value, value - lower) of the printed
    value, and that is rounded up. Where half a unit in the last place covers it, that is the radius, so
    the bytes do not depend on which method ran, nor on how narrow its enclosure happened to be.
    """
    text = str(enclosure)
    value, up = Decimal(text), decimal_context(2, ROUND_CEILING)
    radius = max(up.subtract(enclosure.upper, value), up.subtract(value, enclosure.lower))
    if value and radius:
        radius = max(last_place(value, enclosure.digits, "0.5"), radius)
    low, high = float(enclosure.lower), float(enclosure.upper)
    double = low if low == high else float(enclosure) if math.nextafter(low, high) == high else float(value)
    return text, f"{radius:e}" if radius else "0", repr(double if value else 0.0), OK
