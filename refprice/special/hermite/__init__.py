"""The Hermite function: the solution of y'' - 2 x y' + 2 degree y = 0 that grows like (2x)**degree."""

from dataclasses import dataclass
from functools import partial
from typing import Unpack

from flint import acb, arb, fmpq, fmpz_poly

from refprice.core.declare import quantity
from refprice.core.domains import Real
from refprice.core.precision import extra_precision
from refprice.core.quantity import Options
from refprice.numerics.balls import size_bits
from refprice.special.hermite import balls

__all__ = ["h"]

_MOST_EXACT_BITS = 20_000


@dataclass(frozen=True)
class _Point:
    degree: fmpq
    x: fmpq


def _polynomial(at: _Point) -> fmpq | None:
    """The exact value at a whole degree, unless it would be too long to be worth having."""
    if at.degree < 0 or at.degree.q != 1:
        return None
    n = int(at.degree.p)
    if at.x == 0 and n % 2:
        return fmpq(0)
    if n * (at.x.height_bits() + n.bit_length()) > _MOST_EXACT_BITS:
        return None
    previous, current = fmpz_poly(0), fmpz_poly(1)
    for k in range(n):
        previous, current = current, 2 * current.left_shift(1) - 2 * k * previous
    return fmpq(current(at.x))


def _by(route: balls.Route, at: _Point) -> arb:
    with extra_precision(2 * size_bits(at.x) + size_bits(at.degree) + 8):
        return balls.h(at.degree, acb(at.x), route).real


_ROUTES = {"kummer": balls.by_kummer, "tricomi": balls.by_tricomi, "quadrature": balls.by_quadrature}


def _choose(at: _Point) -> list[str]:
    best = balls.best_route(at.degree, acb(at.x))
    return sorted(_ROUTES, key=lambda name: _ROUTES[name] is not best)


@quantity(
    "hermite.h",
    source="Schröder (2.1), corrected in the left half-plane",
    problem=_Point,
    methods={name: partial(_by, route) for name, route in _ROUTES.items()},
    choose=_choose,
    closed_form=_polynomial,
)
def h(degree: Real, x: Real, **options: Unpack[Options]) -> None:
    """H_degree(x), the Hermite function: the physicists' Hermite polynomial when the degree is whole.

    For degree = -n < 0 it is the integral of u**(n - 1) exp(-u**2 - 2 x u) / Gamma(n) over u > 0.

    >>> print(h(degree=-1, x=-1, digits=10))
    4.439093017
    """
