"""The JDCEV model's parameters, and the contracts written on it."""

from dataclasses import dataclass, replace
from typing import Any

from flint import arb, fmpq

from refprice.models.cev.contract import Measure, diffusion_of, refuse_kink
from refprice.models.cev.diffusion import Diffusion
from refprice.models.european import Terms, sign_of


@dataclass(frozen=True)
class Issuer:
    """A firm up to a maturity. Its diffusion has the drift rate - dividend + b."""

    diffusion: Diffusion
    rate: fmpq
    b: fmpq
    c: fmpq

    @property
    def maturity(self) -> fmpq:
        return self.diffusion.maturity

    @property
    def nu(self) -> fmpq:
        return self.diffusion.nu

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
        return self.diffusion.start() / 2

    def discount(self, rate: fmpq) -> arb:
        return arb(-rate * self.maturity).exp()

    def until(self, maturity: fmpq) -> "Issuer":
        return replace(self, diffusion=replace(self.diffusion, maturity=maturity))


@dataclass(frozen=True)
class Claim:
    """`amount`, paid on default: at maturity ("treasury"), at once ("face") or never ("none")."""

    issuer: Issuer
    amount: fmpq
    recovery: str


@dataclass(frozen=True)
class Option:
    issuer: Issuer
    terms: Terms
    recovery: str


def issuer_of(*, rate: fmpq, b: fmpq, c: fmpq, **model: Any) -> Issuer:
    return Issuer(diffusion_of(rate=rate + b, **model), rate, b, c)


def claim_of(*, amount: fmpq, recovery: str, **model: Any) -> Claim:
    return Claim(issuer_of(**model), amount, recovery)


def option_of(measure: Measure, *, kind: str, strike: fmpq, recovery: str, **model: Any) -> Option:
    issuer = issuer_of(**model)
    terms = Terms(sign_of(kind), model["spot"], strike, issuer.maturity, issuer.rate, model["dividend"])
    refuse_kink(measure, terms, issuer.diffusion)
    return Option(issuer, terms, recovery if kind == "put" else "none")
