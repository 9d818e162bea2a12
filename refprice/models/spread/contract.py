"""A spread option is the basket of two assets with weights 1 and -1."""

from typing import Any

from flint import fmpq

from refprice.core.derivatives import Wrt
from refprice.models.basket.conditional import condition
from refprice.models.basket.contract import Basket, basket_from
from refprice.models.spread.greeks import Greek, greek_of
from refprice.models.spread.polynomial_fit import Fit


def spread_from(
    *, spot1: fmpq, spot2: fmpq, sigma1: fmpq, sigma2: fmpq, dividend1: fmpq, dividend2: fmpq, **shared: Any
) -> Basket:
    return basket_from(
        spots=(spot1, spot2),
        weights=(fmpq(1), fmpq(-1)),
        sigmas=(sigma1, sigma2),
        dividends=(dividend1, dividend2),
        **shared,
    )


def price_from(*, wrt: Wrt, **inputs: Any) -> Basket | Greek:
    """The price or a delta is a basket's. Any other derivative is put together from its parts."""
    if wrt in ((), ("spot1",), ("spot2",)):
        return spread_from(**inputs, asset=("spot1", "spot2").index(wrt[0]) if wrt else None)
    return greek_of(spread_from(**inputs), wrt)


def fit_from(
    *, order: int, lower: fmpq, upper: fmpq, panels: int, outside: str, output: str, **inputs: Any
) -> Fit:
    basket = spread_from(**inputs)
    return Fit(basket, condition(basket), output, order, lower, upper, panels, outside)
