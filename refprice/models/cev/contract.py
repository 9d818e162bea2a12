"""A CEV option, and the kinks at which it has no Greek."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from flint import fmpq

from refprice.core.errors import DomainError
from refprice.models.cev.diffusion import Diffusion
from refprice.models.european import Terms, sign_of

Measure: TypeAlias = Literal["price", "delta", "gamma", "vega", "theta", "rho"]


@dataclass(frozen=True)
class Contract:
    terms: Terms
    diffusion: Diffusion
    # A call valued as its expected payoff, where that falls short of the parity value.
    omits_bubble: bool


def contract_of(measure: Measure, *, kind: str, strike: fmpq, convention: str, **model: Any) -> Contract:
    diffusion = Diffusion(**model)
    omits_bubble = kind == "call" and convention == "expectation" and diffusion.elasticity > 0
    return Contract(terms_of(measure, kind, strike, diffusion), diffusion, omits_bubble)


def terms_of(measure: Measure, kind: str, strike: fmpq, diffusion: Diffusion) -> Terms:
    """The option's terms, unless a kink leaves it without that Greek."""
    spot, maturity = diffusion.spot, diffusion.maturity
    on_the_forward = maturity != 0 and spot == strike and diffusion.drift == 0
    if diffusion.is_still and on_the_forward and measure in ("delta", "gamma", "rho"):
        raise DomainError(
            f"sigma = 0 with the forward at the strike: the price has a kink there, so {measure} does not "
            "exist; sigma must be > 0, or the strike must differ from the forward"
        )
    if maturity == 0 and spot == strike and measure in ("delta", "gamma", "theta"):
        raise DomainError(
            f"maturity = 0 with spot = strike: the payoff has a kink there, so {measure} does not exist; "
            "maturity must be > 0, or the strike must differ from the spot"
        )
    return Terms(sign_of(kind), spot, strike, maturity, diffusion.rate, diffusion.dividend)
