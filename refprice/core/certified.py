"""`Certified`: a decimal interval proved to hold a value."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Any, overload

from flint import arb

from refprice.core import decimals
from refprice.core.decimals import Ends, decimal_context
from refprice.core.errors import DomainError, RefpriceError, shown
from refprice.core.exact import to_fraction, to_rational
from refprice.core.precision import precision

_ARITHMETIC = "arithmetic"
_UP, _DOWN = decimal_context(20, ROUND_CEILING), decimal_context(20, ROUND_FLOOR)


def _operator(operation: str, reflected: bool = False) -> Callable[[Certified, object], Certified]:
    def method(self: Certified, other: object) -> Any:
        digits, length = self.digits, self._length() + 3
        if isinstance(other, Certified):
            digits, length = min(digits, other.digits), max(length, other._length() + 3)
            ends = other.lower, other.upper
        elif (number := _exact(other)) is None:
            return NotImplemented
        elif isinstance(number, Fraction):
            ends = decimals.ends_of(to_rational("the operand", number), length)
        elif number.is_finite():
            ends = number, number
        else:
            raise DomainError(f"{shown(other)} is no finite number")
        first, second = (ends, (self.lower, self.upper)) if reflected else ((self.lower, self.upper), ends)
        if operation == "divide" and second[0] <= 0 <= second[1]:
            if second[0] == second[1]:
                raise ZeroDivisionError("division by zero")
            raise PrecisionError("the divisor is not proved to differ from zero")
        return _derived(decimals.combine(operation, first, second, length), digits)

    return method


def _comparison(sign: str) -> Callable[[Certified, object], bool]:
    def method(self: Certified, other: object) -> Any:
        mine = self.lower, self.upper
        if isinstance(other, Certified):
            theirs: tuple[Decimal | Fraction, Decimal | Fraction] = other.lower, other.upper
        elif (number := _exact(other)) is None:
            return NotImplemented
        elif number != number:
            return False
        else:
            theirs = number, number
        small, large = (mine, theirs) if "<" in sign else (theirs, mine)
        if small[1] < large[0] or ("=" in sign and small[1] == large[0]):
            return True
        if small[0] > large[1] or ("=" not in sign and small[0] == large[1]):
            return False
        raise _undecided(self, sign, other)

    return method


def _whole(rounding: str) -> Callable[[Certified], int]:
    def method(self: Certified) -> int:
        lower, upper = map(decimal_context(20, rounding).to_integral_value, (self.lower, self.upper))
        if lower != upper:
            raise PrecisionError(f"{self!r} leaves its whole part open", self)
        return int(upper)

    return method


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class Certified:
    """An interval proved to hold the true value.

    Attributes:
        lower, upper: the ends, rounded outward.
        digits: the significant digits that `str` prints.
        method: the name of the method that proved it.

    `float` gives the double nearest the true value whenever `float(lower) == float(upper)`, which the
    precision loop pursues at any `digits`. Otherwise it gives the double nearest the midpoint.

    Arithmetic rounds outward. A comparison or `round` raises PrecisionError unless its answer is proved.
    Only `==` between two of these asks something else: whether all four attributes are the same.
    """

    lower: Decimal
    upper: Decimal
    digits: int
    method: str

    @property
    def correctly_rounded(self) -> bool:
        """Whether `str` is proved to be the true value correctly rounded to `digits` digits."""
        context = decimal_context(self.digits)
        return context.plus(self.lower) == context.plus(self.upper)

    def __str__(self) -> str:
        # Arithmetic has no tolerance that would excuse an open digit.
        if self.method == _ARITHMETIC and not self.correctly_rounded:
            return format(self, "g")
        if is_narrow(self):
            return midpoint_text(self, self.digits)
        return midpoint_text(self, decimals.agreed_digits((self.lower, self.upper), self.digits) or 1)

    def __repr__(self) -> str:
        if self.correctly_rounded:
            return f"<Certified {self} ({self.digits} digits, {self.method})>"
        return f"<Certified [{self.lower:g}, {self.upper:g}] ({self.method})>"

    def __format__(self, spec: str) -> str:
        return decimals.formatted((self.lower, self.upper), self.digits, spec) if spec else str(self)

    def __float__(self) -> float:
        return float(self._midpoint())

    def __contains__(self, value: object) -> bool:
        if isinstance(value, Certified):
            return self.lower <= value.lower and value.upper <= self.upper
        if isinstance(value, Decimal) and value.is_finite():
            return self.lower <= value <= self.upper
        return self.lower <= to_fraction(to_rational("the value tested", value)) <= self.upper

    def __eq__(self, other: object) -> Any:
        if isinstance(other, Certified):
            return self._fields() == other._fields()
        if type(other).__module__.startswith("_pytest"):  # approx would ask for exact equality first
            return other == float(self)
        if (number := _exact(other)) is None:
            return NotImplemented
        if number != number or not self.lower <= number <= self.upper:
            return False
        if self.lower != self.upper:
            raise _undecided(self, "==", other)
        return True

    def __hash__(self) -> int:
        return hash(self._fields())

    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("<="), _comparison(">"), _comparison(">=")
    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)

    def __pos__(self) -> Certified:
        return self

    def __neg__(self) -> Certified:
        lower, upper = (end.copy_negate() or Decimal(0) for end in (self.upper, self.lower))
        return Certified(lower, upper, self.digits, self.method)

    def __abs__(self) -> Certified:
        if self.lower >= 0 or self.upper <= 0:
            return self if self.lower >= 0 else -self
        return Certified(Decimal(0), max(self.lower.copy_abs(), self.upper), self.digits, self.method)

    def __pow__(self, exponent: int) -> Certified:
        if not isinstance(exponent, numbers.Integral) or abs(exponent) >= 2**64:
            raise DomainError(f"{shown(exponent)}: a power must be a whole number; to_arb() offers the rest")
        if exponent < 0:
            return 1 / self ** -int(exponent)
        if exponent < 2:
            return self if exponent else _derived((Decimal(1), Decimal(1)), self.digits)
        half = abs(self) ** (int(exponent) // 2)
        return half * half * self if exponent % 2 else half * half

    @overload
    def __round__(self) -> int: ...

    @overload
    def __round__(self, places: int) -> Decimal: ...

    def __round__(self, places: int | None = None) -> int | Decimal:
        lower, upper = (decimals.rounded(end, places or 0) for end in (self.lower, self.upper))
        if lower != upper:
            raise PrecisionError(f"{self!r} leaves the rounding to {places or 0} decimals open", self)
        return int(upper) if places is None else upper

    # Without these, Python would go by the nearest double, and floor 1 - 1e-40 to 1.
    __floor__, __ceil__, __trunc__ = _whole(ROUND_FLOOR), _whole(ROUND_CEILING), _whole(ROUND_DOWN)

    @property
    def real(self) -> Certified:
        return self

    @property
    def imag(self) -> int:
        return 0

    def __array_function__(self, function: Any, _: object, args: Any, keywords: dict[str, Any]) -> Any:
        """NumPy's tests of closeness get the nearest double, and its other functions the object."""
        if function.__name__ in ("isclose", "allclose"):
            args = [float(each) if isinstance(each, Certified) else each for each in args]
            keywords = {key: float(v) if isinstance(v, Certified) else v for key, v in keywords.items()}
        return function.__wrapped__(*args, **keywords)

    def to_arb(self) -> arb:
        """A python-flint ball that holds the interval."""
        with precision(self._bits()):
            return arb(f"{self.lower:e}").union(arb(f"{self.upper:e}"))

    def to_mpmath(self) -> Any:
        """The midpoint as an `mpmath.mpf` with all its digits, whatever mpmath's precision is."""
        import mpmath

        with precision(self._bits()):
            mantissa, exponent = arb(f"{self._midpoint():e}").mid().man_exp()
        return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))

    def _fields(self) -> tuple[Decimal, Decimal, int, str]:
        return self.lower, self.upper, self.digits, self.method

    def _length(self) -> int:
        return max(len(self.lower.as_tuple().digits), len(self.upper.as_tuple().digits), self.digits, 17)

    def _bits(self) -> int:
        return math.ceil(self._length() * math.log2(10)) + 32

    def _midpoint(self) -> Decimal:
        context = decimal_context(self._length() + 3)
        return context.divide(context.add(self.lower, self.upper), 2)


numbers.Real.register(Certified)


class PrecisionError(RefpriceError, ArithmeticError):
    """The digits asked for could not be proved. `best` is the narrowest proved enclosure, or None."""

    def __init__(self, message: str, best: Certified | None = None) -> None:
        super().__init__(message)
        self.best = best


def width(value: Certified) -> Decimal:
    """An upper bound on `upper - lower`."""
    return _UP.subtract(value.upper, value.lower)


def is_narrow(value: Certified) -> bool:
    """Whether `upper - lower <= 10**-digits * |true value|` is proved."""
    nearest_zero = value.upper.copy_negate() if value.lower.is_signed() else value.lower
    return width(value) <= _DOWN.scaleb(nearest_zero, -value.digits)


def midpoint_text(value: Certified, digits: int) -> str:
    """The midpoint to `digits` digits, proved or not; "0" if the interval holds zero."""
    if value.lower <= 0 <= value.upper:
        return "0"
    context = decimal_context(digits)
    rounded = context.plus(value._midpoint())
    return context.to_sci_string(
        context.quantize(rounded, Decimal((0, (1,), rounded.adjusted() + 1 - digits)))
    )


def with_proved_digits(value: Certified) -> Certified:
    """The same interval, with `digits` lowered to what its width allows."""
    if is_narrow(value):
        return value
    size = max(value.lower.copy_abs(), value.upper.copy_abs())
    digits = max(1, min(value.digits, size.adjusted() - width(value).adjusted() - 1))
    return Certified(value.lower, value.upper, digits, value.method)


def _derived(ends: Ends, digits: int) -> Certified:
    if not all(end.is_finite() for end in ends):
        raise PrecisionError("the result is beyond what a Decimal holds")
    return with_proved_digits(Certified(*ends, digits, _ARITHMETIC))


def _exact(value: object) -> Decimal | Fraction | None:
    """A number as it is, and None for anything else. Text is not a number here."""
    if isinstance(value, float | int):
        return Decimal.from_float(value)
    if isinstance(value, Decimal | str):
        return value if isinstance(value, Decimal) else None
    try:
        return to_fraction(to_rational("the operand", value))
    except DomainError:
        return None


def _undecided(value: Certified, sign: str, other: object) -> PrecisionError:
    return PrecisionError(f"{value!r} {sign} {shown(other)} is neither proved nor refuted", value)
