"""A European option on a weighted sum of assets, under the multivariate Black-Scholes model.

    dS_j = (rate - dividend_j) S_j dt + sigma_j S_j dW_j,    dW_i dW_j = correlation_ij dt

A call pays (sum_j weight_j S_j - strike)+ at maturity, and a put the opposite difference. Olivares and
Alvarez, "Pricing basket options by polynomial approximations" (2016), equations 1 to 3, with dividends.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq

from refprice.core.errors import DomainError
from refprice.models.basket.correlations import Matrix, correlation_matrix
from refprice.models.basket.terms import Terms, gather
from refprice.models.european import sign_of
from refprice.numerics.exponential_sums import ExactSum

MAX_ASSETS = 100

Vector = tuple[fmpq, ...]


@dataclass(frozen=True)
class Basket:
    """The option's price or, if `asset` is given, its delta in that asset's spot."""

    kind: str
    spots: Vector
    weights: Vector
    sigmas: Vector
    correlation: Matrix
    strike: fmpq
    maturity: fmpq
    rate: fmpq
    dividends: Vector
    asset: int | None = None

    @property
    def side(self) -> int:
        return sign_of(self.kind)

    def covariance(self, i: int, j: int) -> fmpq:
        """Of two assets' log-returns to maturity."""
        return self.sigmas[i] * self.sigmas[j] * self.correlation[i][j] * self.maturity

    @cached_property
    def units(self) -> list[tuple[fmpq, fmpq]]:
        """The worth today, as (factor, exponent), of a unit of each spot and then of the strike."""
        pairs = zip([*self.weights, fmpq(-1)], [*self.dividends, self.rate], strict=True)
        return [(self.side * weight, -rate * self.maturity) for weight, rate in pairs]

    @cached_property
    def terms(self) -> Terms:
        held = None if self.asset is None else (self.asset, ExactSum.of([self.units[self.asset]]))
        return self.holding(held)

    def holding(self, held: tuple[int, ExactSum] | None) -> Terms:
        """The discounted payoff, with the strike as one more term that has no risk.

        With `held` as (j, amount), the value is that amount times P_j(E), and not the price.
        """
        assets, levels = range(len(self.spots)), [*self.spots, self.strike]
        parts = [(factor * level, power) for (factor, power), level in zip(self.units, levels, strict=True)]
        covariance = [[*(self.covariance(i, j) for j in assets), fmpq(0)] for i in assets]
        covariance.append([fmpq(0)] * len(parts))
        return gather(parts, covariance, held)


def basket_from(
    *, spots: Vector, correlation: Matrix | fmpq, asset: int | None = None, **terms: Any
) -> Basket:
    """The basket with these inputs, or a DomainError that says why they do not fit together."""
    count = len(spots)
    if count > MAX_ASSETS:
        raise DomainError(f"spots has {count} entries: a basket may hold at most {MAX_ASSETS} assets")
    if asset is not None and asset >= count:
        raise DomainError(f"asset = {asset}: it must be from 0 to {count - 1}, as spots has {count} entries")
    terms |= {name: one_each(name, terms[name], count) for name in ("weights", "sigmas", "dividends")}
    return Basket(spots=spots, correlation=correlation_matrix(correlation, count), asset=asset, **terms)


def one_each(name: str, given: Vector | fmpq, count: int, per: str = "asset") -> Vector:
    if not isinstance(given, tuple):
        return (given,) * count
    if len(given) != count:
        raise DomainError(f"{name} has length {len(given)}: it must have length {count}, one entry per {per}")
    return given
