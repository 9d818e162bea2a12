"""The JDCEV model's parameters, and the contracts written on it."""

from dataclasses import dataclass, replace
from typing import Any, Self

from flint import arb, fmpq

from refprice.models.cev.contract import Measure, terms_of
from refprice.models.cev.diffusion import Diffusion
from refprice.models.european import Terms


@dataclass(frozen=True)
class Issuer(Diffusion):
    """A firm up to a maturity, with the hazard b + c sigma**2."""

    b: fmpq
    c: fmpq

    @property
    def drift(self) -> fmpq:
        return self.rate - self.dividend + self.b

    @property
    def power(self) -> fmpq:
        """c / |elasticity|."""
        return 2 * self.c * self.nu

    @property
    def df(self) -> fmpq:
        """Sousa (4.14)."""
        return 2 * (1 + self.nu + self.power)

    def half_start(self) -> arb:
        """X = x / 2, half the noncentrality."""
        return self.start() / 2

    def discount(self, rate: fmpq) -> arb:
        return arb(-rate * self.maturity).exp()

    def until(self, maturity: fmpq) -> Self:
        return replace(self, maturity=maturity)


@dataclass(frozen=True)
class Claim(Issuer):
    """`amount`, paid on default: at maturity ("treasury"), at once ("face") or never ("none")."""

    amount: fmpq
    recovery: str


@dataclass(frozen=True)
class Option:
    issuer: Issuer
    terms: Terms
    recovery: str


def option_of(measure: Measure, *, kind: str, strike: fmpq, recovery: str, **model: Any) -> Option:
    issuer = Issuer(**model)
    return Option(issuer, terms_of(measure, kind, strike, issuer), recovery if kind == "put" else "none")
