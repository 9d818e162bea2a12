"""Olivares and Alvarez's Taylor approximation (17, 29) and its deltas (18).

C(y) is replaced by its Taylor polynomial of total degree `order` about `point`, and the mean is taken. That
is a finite sum, so there is no remainder to bound. Derivatives come from power-series arithmetic.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_mat

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import checkpoint, seconds_left
from refprice.models.basket.conditional import Approximation, as_output, condition, dot
from refprice.models.basket.contract import Basket, Vector, one_each
from refprice.numerics.exponential_sums import ExactSum
from refprice.numerics.jets import Jet, shape_of
from refprice.numerics.normal_moments import power_moments
from refprice.numerics.polynomials import substitute

_FASTEST_STEP = 5e-7  # seconds


@dataclass(frozen=True)
class Expansion(Approximation):
    order: int
    point: Vector


def expansion_of(
    basket_of: Callable[..., Basket], *, order: int, point: Vector | fmpq, output: str, **inputs: Any
) -> Expansion:
    basket = basket_of(**inputs)
    point = one_each("point", point, len(basket.spots) - 1, "asset after the first")
    return Expansion(basket, condition(basket), output, order, point)


def by_series(at: Expansion) -> arb:
    """Proposition 5: for two assets, the series of C in y against the moments of Y - point."""
    if len(at.point) != 1:
        raise NotApplicable("it needs two assets")
    law = at.conditional
    y = Jet.variable(shape_of(at.order), arb(0))
    legs = [(y * leg.rates[0]).exp() * ExactSum.of([leg.at(at.point)]).ball() for leg in law.legs]
    series = _integrand(at, legs[0] + legs[1])
    if at.basket.asset == 1:
        series *= legs[1]
    moments = power_moments(at.order, law.mean[0] - at.point[0], law.covariance[0, 0])
    return sum((c * moment for c, moment in zip(series.terms, moments, strict=False)), arb(0))


def by_powers(at: Expansion) -> arb:
    """Equation 17 for any number of assets, without its mixed derivatives.

    C depends on y through the strike alone, so to this order it is a polynomial in the strike. A power of the
    strike is a sum of exponentials exp(a . (y - point)), and the Taylor polynomial of each has for its mean
    a sum of moments of one normal variable.
    """
    law, asset = at.conditional, at.basket.asset
    live = [j for j, leg in enumerate(law.legs) if leg.factor != 0]
    products = math.comb(at.order + len(live), at.order)
    if products * (at.order + 1) > seconds_left() / _FASTEST_STEP:
        raise OutOfReach(f"order {at.order} on {len(law.legs)} assets has too many terms for the time limit")
    strike = law.strike(at.point).ball()
    about_strike = _integrand(at, Jet.variable(shape_of(at.order), strike))
    powers = substitute(arb_poly(about_strike.terms), -strike).coeffs()

    sizes = [ExactSum.of([leg.at(at.point)]).ball() for leg in law.legs]
    offset = tuple(mean - y for mean, y in zip(law.mean, at.point, strict=True))
    means = [dot(leg.rates, offset) for leg in law.legs]
    rates = fmpq_mat([list(leg.rates) for leg in law.legs])
    covariance = rates * law.covariance * rates.transpose()
    total = arb(0)
    for power, coefficient in enumerate(powers):
        for chosen in combinations_with_replacement(live, power):
            checkpoint()
            counts = Counter(chosen)
            ways = math.factorial(power) // math.prod(map(math.factorial, counts.values()))
            if asset:
                counts[asset] += 1
            mean = sum((n * means[j] for j, n in counts.items()), fmpq(0))
            variance = sum(
                (counts[i] * counts[j] * covariance[i, j] for i in counts for j in counts), fmpq(0)
            )
            size = math.prod((sizes[j] ** n for j, n in counts.items()), start=coefficient * ways)
            total += size * _truncated_exponential_mean(at.order, arb(mean), arb(variance))
    return total


def _integrand(at: Expansion, strike: Jet) -> Jet:
    """C or its derivative in a spot, along `strike`. For a later asset, that asset's leg is left out."""
    law, asset = at.conditional, at.basket.asset
    in_asset, in_cash = law.chances(strike, law.strike(at.point).sign())
    if asset is None:
        return law.forward.ball() * in_asset - strike * in_cash
    return (law.forward.ball() * in_asset if asset == 0 else -in_cash) / arb(at.basket.spots[asset])


def _truncated_exponential_mean(order: int, mean: arb, variance: arb) -> arb:
    """The sum of E[X**k] / k! for k up to `order`, X being normal."""
    before, term, total = arb(0), arb(1), arb(1)
    for k in range(1, order + 1):
        before, term = term, (mean * term + variance * before) / k
        total += term
    return total


def _known_zero(at: Expansion) -> fmpq | None:
    """Where exercise is sure and C is linear in the strike, the first asset's delta has no error."""
    sure = at.basket.asset == 0 and set(at.basket.terms.signs) == {1} and at.conditional.forward.sign() > 0
    if at.output == "error" and sure and at.conditional.strike(at.point).sign() <= 0:
        return fmpq(0)
    return None


TAYLOR: dict[str, Any] = {
    "methods": {"series": as_output(by_series), "powers": as_output(by_powers)},
    "closed_form": _known_zero,
    "costly": Expansion.is_costly,
    "intermediate": True,
}
