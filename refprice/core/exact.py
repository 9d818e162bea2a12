"""Exact inputs: every kind of number becomes the rational that it denotes, and can be written back."""

import math
import operator
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import gmpy2
from flint import fmpq, fmpz

from refprice.core.errors import DomainError, shown

Number: TypeAlias = str | SupportsFloat

# Twice the most digits that a result can have, so that any result can be passed back in.
MAX_INPUT_DIGITS = 20_000
MAX_INPUT_EXPONENT = 100_000
_MAX_BITS = (MAX_INPUT_DIGITS + MAX_INPUT_EXPONENT) * 10 // 3
_MAX_BINARY_EXPONENT = MAX_INPUT_EXPONENT * 3322 // 1000 + 4

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:[eE]([+-]?[0-9]++))?")
_PLAIN = re.compile(r"(-?[0-9]++)\.?([0-9]*+)")
_ONE_AT_A_TIME = "it must be one number; refprice.evaluate_each takes arrays and Series"
_NOT_A_NUMBER = "it must be a finite number, such as 2, 0.1, 1e-9 or 91/365"
_IRRATIONAL = "an input must be rational; give as many of the constant's digits as you mean"
_TOO_LONG = f"a number may have at most {MAX_INPUT_DIGITS:,} digits"
_OUT_OF_RANGE = f"its size must be between 1e-{MAX_INPUT_EXPONENT} and 1e{MAX_INPUT_EXPONENT}, or 0"


class _Refused(Exception):
    """Why a value is no input; `to_rational` adds the name."""


def to_rational(name: str, value: object) -> fmpq:
    """The exact value of the input `name`. A float means its binary value, and text means what it says.

    >>> to_rational("x", "0.1"), to_rational("x", 0.1)
    (1/10, 3602879701896397/36028797018963968)
    """
    if type(value) is float and math.isfinite(value):
        return fmpq(*value.as_integer_ratio())
    if type(value) is int and value.bit_length() < 64:
        return fmpq(value)
    if type(value) is str and len(value) < 40 and (plain := _PLAIN.fullmatch(value)):
        return fmpq(int(plain[1] + plain[2]), 10 ** len(plain[2]))
    try:
        number = _convert(value)
        _check_size(number)
    except _Refused as refusal:
        raise DomainError(f"{name} = {shown(value)}: {refusal}") from None
    return number


def _check_size(number: fmpq) -> None:
    if abs(number.p.bit_length() - number.q.bit_length()) > _MAX_BINARY_EXPONENT:
        raise _Refused(_OUT_OF_RANGE)
    if number.height_bits() > _MAX_BITS:
        raise _Refused(_TOO_LONG)


def _convert(value: Any) -> fmpq:
    if isinstance(value, str):
        return _from_text(value)
    if isinstance(value, fmpq):
        return value
    if isinstance(value, bool):
        raise _Refused(_NOT_A_NUMBER)
    if isinstance(value, int):
        return fmpq(value)
    if isinstance(value, Decimal):
        return _from_text(str(value))
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple):
        raise _Refused(_ONE_AT_A_TIME)
    try:
        if type(value).__name__ in ("mpf", "Float"):
            return _from_binary(*value._mpf_)
        # A constant such as mpmath.pi is callable, and the ratio that it gives is only an approximation.
        if type(value).__module__.startswith("mpmath") and callable(value):
            raise _Refused(_IRRATIONAL)
        if isinstance(value, gmpy2.mpfr) and abs(gmpy2.get_exp(value)) > _MAX_BINARY_EXPONENT:
            raise _Refused(_OUT_OF_RANGE)
        if hasattr(value, "as_integer_ratio"):
            return fmpq(*map(int, value.as_integer_ratio()))
        if getattr(value, "is_Rational", False) is True:
            return fmpq(int(value.p), int(value.q))
        return fmpq(operator.index(value))
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise _Refused(_NOT_A_NUMBER) from None


def _from_binary(negative: int, mantissa: int, exponent: int, length: int) -> fmpq:
    if not mantissa and exponent:  # how mpmath marks NaN and the infinities
        raise _Refused(_NOT_A_NUMBER)
    if abs(exponent + length) > _MAX_BINARY_EXPONENT:
        raise _Refused(_OUT_OF_RANGE)
    return int(-mantissa if negative else mantissa) * fmpq(2) ** int(exponent)


def _from_text(text: str) -> fmpq:
    if len(text) > MAX_INPUT_DIGITS + 20:
        raise _Refused(_TOO_LONG)
    top, slash, bottom = text.partition("/")
    if not slash:
        return _from_decimal(top)
    divisor = _from_decimal(bottom)
    if divisor == 0:
        raise _Refused("its denominator is zero")
    return _from_decimal(top) / divisor


def _from_decimal(text: str) -> fmpq:
    match = _DECIMAL.fullmatch(text.strip())
    if match is None:
        raise _Refused(_NOT_A_NUMBER)
    sign, whole, fraction, power = match.groups()
    exponent = fmpz((power or "0").lstrip("+"))
    if abs(exponent) > MAX_INPUT_EXPONENT + MAX_INPUT_DIGITS:
        raise _Refused(_OUT_OF_RANGE)
    magnitude = fmpz(whole + fraction) * fmpq(10) ** (int(exponent) - len(fraction))
    return -magnitude if sign == "-" else magnitude


def to_text(number: fmpq) -> str:
    """Text that `to_rational` reads back as `number`: a decimal where one is exact, or else a fraction.

    >>> [to_text(fmpq(*ratio)) for ratio in [(1500, 1), (1, 8), (91, 365), (1, 10**30)]]
    ['1500', '0.125', '91/365', '1e-30']
    """
    rest, twos = gmpy2.remove(int(number.q), 2)
    rest, fives = gmpy2.remove(rest, 5)
    if rest != 1 or number == 0:
        return str(number)
    places = max(twos, fives)
    digits, zeros = gmpy2.remove(int((number * fmpz(10) ** places).p), 10)
    if places == 0 and zeros < 16:
        return str(number)
    return format(Decimal(f"{digits}e{zeros - places}"), "g").replace("e+", "e")


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def shown_number(number: fmpq) -> str:
    """`number` for a message, cut short."""
    return shown(to_text(number)).strip("'")


def nearest_double(number: fmpq) -> float:
    """`number` correctly rounded to binary64, with an infinity on overflow."""
    try:
        return int(number.p) / int(number.q)  # Python rounds the quotient of two integers correctly
    except OverflowError:
        return math.inf if number > 0 else -math.inf
