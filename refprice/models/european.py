"""The terms of a European option and its market, which many models share."""

from dataclasses import dataclass
from typing import Annotated, NotRequired

from flint import arb, fmpq

from refprice.core.declare import Default
from refprice.core.domains import Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.numerics.balls import size_bits


class Carry(Options):
    rate: Real
    dividend: NotRequired[Annotated[Real, Default(0)]]


class Market(Carry):
    sigma: NonNegative


class European(Options):
    """The inputs of `Terms`, which a model's own follow."""

    kind: Kind
    spot: Positive
    strike: NonNegative
    maturity: NonNegative
    rate: Real
    dividend: NotRequired[Annotated[Real, Default(0)]]


@dataclass(frozen=True)
class Terms:
    """A European option and its market, with no model yet. `sign` is 1 for a call and -1 for a put."""

    sign: int
    spot: fmpq
    strike: fmpq
    maturity: fmpq
    rate: fmpq
    dividend: fmpq

    def asset(self) -> arb:
        """Today's value of the share delivered at maturity."""
        return self.spot * arb(-self.dividend * self.maturity).exp()

    def cash(self) -> arb:
        """Today's value of the strike paid at maturity."""
        return self.strike * arb(-self.rate * self.maturity).exp()

    def moneyness(self) -> arb:
        """log(forward / strike). It is exactly 0 wherever the true value is."""
        return log_ratio(self.spot, self.strike) + (self.rate - self.dividend) * self.maturity

    def payoff(self) -> fmpq:
        """What exercise today would pay."""
        return max(self.sign * (self.spot - self.strike), fmpq(0))


def sign_of(kind: str) -> int:
    return 1 if kind == "call" else -1


def log_ratio(top: fmpq, bottom: fmpq) -> arb:
    """log(top / bottom), with full relative accuracy when the two are close."""
    ratio = top / bottom
    return arb(ratio - 1).log1p() if 2 * ratio > 1 else arb(ratio).log()


def grown(amount: fmpq, exponent: fmpq) -> arb | fmpq:
    """amount * exp(exponent), as a rational wherever it is one."""
    return amount if amount == 0 or exponent == 0 else amount * arb(exponent).exp()


def lost_bits(moneyness: arb, deviation: arb) -> int:
    """Foresee what the price loses: d**2 in the exponent of N(d), and d / deviation between its two terms."""
    distance = (1 + abs(moneyness) / deviation + deviation).min(arb(2**33))
    return 3 * size_bits(distance) + size_bits(1 / deviation)
