"""The elementary operations on jets. Each takes the result's value, and then arguments with a jet among them.

A plain number among jets is a constant. Where an operation is not smooth, it refuses.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq

from refprice.core.errors import DomainError, OutOfReach
from refprice.formulas.arithmetic import ZERO, Value, log, shortened, side
from refprice.numerics.jets import Jet, Shape, shape_of

_MAX_WHOLE_POWER = 64
_MAX_PRODUCTS = 1_000_000


def value_of(x: Value) -> Value:
    return x.terms[0] if type(x) is Jet else x


def shape_for(*orders: int) -> Shape:
    """The shape of these orders, unless one product of its jets would take seconds."""
    products = math.prod(math.comb(order + 2, 2) for order in orders)
    if products > _MAX_PRODUCTS or sum(orders) >= _MAX_WHOLE_POWER:
        raise OutOfReach("the derivatives are nested to too high an order")
    return shape_of(*orders)


def branch(test: Value, join: int, what: str) -> int:
    """The sign of `test`, which picks one of some smooth functions that meet where it is 0.

    They agree there up to the order `join`, so their difference is a smooth multiple of test**(join + 1).
    If that power has no term in the jet, each of them gives the same derivatives.
    """
    sign = side(value_of(test))
    if sign == 0 and type(test) is Jet and join < test.shape.degrees[-1]:
        gap = test ** (join + 1)
        if join < 0 or not gap.is_constant():
            raise not_smooth(what)
    return sign


def has_slope(x: Jet) -> bool:
    """Whether a first derivative is proved not to be 0, so that `x` takes values on both sides."""
    return any(term != 0 for term, degree in zip(x.terms, x.shape.degrees, strict=True) if degree == 1)


def not_smooth(what: str) -> DomainError:
    return DomainError(f"the derivative does not exist here, or cannot be shown to: {what}")


def _multiply(x: Value, y: Value) -> Value:
    return ZERO if any(type(z) is not Jet and z == 0 for z in (x, y)) else x * y


def _power(value: Value, base: Value, exponent: Value) -> Value:
    is_whole = type(exponent) is fmpq and exponent.q == 1
    if is_whole and abs(exponent) <= _MAX_WHOLE_POWER:
        return _shorten(base ** int(exponent.p))
    sign = side(value_of(base))
    if sign == 0 and (is_whole or type(base) is not Jet):
        return Jet.constant(base.shape, ZERO) if is_whole else ZERO
    if sign <= 0 and not is_whole:
        raise not_smooth("a power that is not whole has a base of 0 or less")
    if type(exponent) is not Jet:
        return (base.chain(ZERO, 1 / base) * exponent).exp(value)
    logarithm = log(value_of(base))
    return (exponent * (base.chain(logarithm, 1 / base) if type(base) is Jet else logarithm)).exp(value)


def _sqrt(value: Value, x: Jet) -> Jet:
    if side(x.value) == 0:
        raise not_smooth("sqrt is taken of 0")
    return x.sqrt(value)


def _either(sign: int, x: Value, y: Value) -> Value:
    """A tie gives a jet, since the result is not known to be constant."""
    return x if sign > 0 or (sign == 0 and type(x) is Jet) else y


def _shorten(x: Jet) -> Jet:
    return Jet(x.shape, [shortened(term) for term in x.terms])


# These need no value, since they have no domain to check.
LINEAR: Mapping[Any, Callable[..., Value]] = {
    "+": lambda x, y: x + y,
    "-": lambda x, y: x - y,
    "*": _multiply,
    "negate": lambda x: -x,
    "shorten": _shorten,
}

ELEMENTARY: Mapping[Any, Callable[..., Value]] = {
    "/": lambda _, x, y: ZERO if type(x) is not Jet and x == 0 else x / y,
    "^": _power,
    "exp": lambda value, x: x.exp(value),
    "log": lambda value, x: x.chain(value, 1 / x),
    "sqrt": _sqrt,
    "normal_cdf": lambda value, x: x.chain(value, x.normal_pdf()),
    "normal_pdf": lambda value, x: (x * x / -2).exp(value),
    "absolute": lambda _, x: x * branch(x, 0, "abs is taken of 0"),
    "sign": lambda _, x: fmpq(branch(x, -1, "sign is taken of 0")),
    "max": lambda _, x, y: _either(branch(x - y, 0, "the arguments of max are equal"), x, y),
    "min": lambda _, x, y: _either(branch(y - x, 0, "the arguments of min are equal"), x, y),
}
