"""Bonds and bond options under dr = kappa (theta - r) dt + sigma dW. All times count from today."""

from math import factorial
from typing import Unpack

from refprice.core.derivatives import MAX_ORDER
from refprice.core.domains import Kind, NonNegative, Real
from refprice.core.quantity import Options
from refprice.models import gaussian_rates
from refprice.models.closed_forms import Text, closed_form

__all__ = ["bond", "bond_option"]

_TAYLOR = " + ".join(f"(-kappa*t)^{n}*{2 ** (n + 2) - 2}/{factorial(n + 3)}" for n in range(1, MAX_ORDER + 1))
_DEFINITIONS: dict[str, Text] = {
    **gaussian_rates.DEFINITIONS,
    # The integral of duration**2. At kappa = 0 its Taylor polynomial has every derivative that can be asked.
    "dispersion(t)": {
        "kappa = 0": f"t^3*(1/3 + {_TAYLOR})",
        "": "(t - duration(t))/kappa^2 - duration(t)^2/(2*kappa)",
    },
    "log_bond(t)": "-theta*t - (short_rate - theta)*duration(t) + sigma^2*dispersion(t)/2",
}
_JOINS = {"kappa = 0": MAX_ORDER, **gaussian_rates.JOINS}


class _Rates(Options):
    short_rate: Real
    kappa: Real
    theta: Real
    sigma: NonNegative


@closed_form(
    "vasicek.bond",
    source="Vasicek (1977)",
    formula="exp(log_bond(maturity))",
    definitions=_DEFINITIONS,
    joins=_JOINS,
    within=(0, None),
)
def bond(*, maturity: NonNegative, **rates: Unpack[_Rates]) -> None:
    """The price of a zero-coupon bond that pays 1 at `maturity`.

    >>> print(bond(maturity=10, short_rate="0.05", kappa="0.2", theta="0.03", sigma="0.01", digits=10))
    0.6826950419
    """


@closed_form(
    "vasicek.bond_option",
    source="Jamshidian (1989)",
    formula=gaussian_rates.BOND_OPTION,
    definitions=_DEFINITIONS
    | {
        "asset": "exp(log_bond(maturity))",
        "cash": "strike*exp(log_bond(expiry))",
        "moneyness": {
            "expiry = maturity": "-log(strike)",
            "": "log_bond(maturity) - log_bond(expiry) - log(strike)",
        },
    },
    joins=_JOINS,
    refuse=gaussian_rates.REFUSE,
    within=(0, None),
)
def bond_option(
    *, kind: Kind, strike: NonNegative, expiry: NonNegative, maturity: NonNegative, **rates: Unpack[_Rates]
) -> None:
    """A European option, exercised at `expiry`, on the zero-coupon bond that pays 1 at `maturity`.

    >>> rates = dict(short_rate="0.05", kappa="0.2", theta="0.03", sigma="0.01")
    >>> print(bond_option(kind="put", strike="0.75", expiry=2, maturity=10, **rates, digits=10))
    0.01315731866
    """
