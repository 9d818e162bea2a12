"""Bonds and bond options in the Cox-Ingersoll-Ross model of the short rate.

dr = (kappa theta - (kappa + risk_price) r) dt + sigma sqrt(r) dW. All times count from today.
"""

from typing import Annotated, NotRequired, Unpack

from refprice.core.declare import Default, quantity, variant
from refprice.core.domains import Kind, NonNegative, NonNegativeList, Positive, Real
from refprice.core.quantity import Options
from refprice.models.cir import exercise, model
from refprice.models.cir import options as legs

__all__ = [
    "bond",
    "bond_option",
    "bond_option_delta",
    "bond_option_gamma",
    "bond_option_theta",
    "coupon_bond",
    "coupon_bond_option",
    "critical_rate",
    "density",
]

_DIFFERENTIATED = "Sousa (3.9), (3.12), differentiated"


class _Rates(Options):
    kappa: NonNegative
    theta: NonNegative
    sigma: NonNegative
    risk_price: NotRequired[Annotated[Real, Default(0)]]


class _MovingRates(_Rates):
    sigma: Positive


@quantity(
    "cir.bond",
    source="Sousa (3.5)",
    problem=model.Bond.zero_coupon,
    methods={"affine": model.bond_price},
    closed_form=model.undiscounted_price,
    within=(0, 1),
)
def bond(*, maturity: NonNegative, short_rate: NonNegative, **rates: Unpack[_Rates]) -> None:
    """A exp(-B short_rate), the price of a zero-coupon bond that pays 1 at `maturity`.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(bond(maturity=10, **rates, digits=10))
    0.4572576098
    """


@quantity(
    "cir.coupon_bond",
    source="Sousa (3.7)",
    problem=model.Bond.with_coupons,
    methods={"affine": model.bond_price},
    closed_form=model.undiscounted_price,
    within=(0, None),
)
def coupon_bond(
    *, times: NonNegativeList, amounts: NonNegativeList, short_rate: NonNegative, **rates: Unpack[_Rates]
) -> None:
    """The price of a bond that pays `amounts` at `times`, accrued interest included.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(coupon_bond(times=[2, 3], amounts=[8, 108], **rates, digits=10))
    91.85233479
    """


@quantity(
    "cir.bond_option",
    source="Sousa (3.9), (3.12)",
    problem=legs.Option.on_zero_coupon,
    methods={"chi_square": legs.price},
    closed_form=legs.undiscounted_payoff,
    within=(0, None),
    derivatives=["short_rate", "short_rate short_rate"],
)
def bond_option(
    *,
    kind: Kind,
    strike: NonNegative,
    expiry: NonNegative,
    maturity: NonNegative,
    short_rate: NonNegative,
    **rates: Unpack[_Rates],
) -> None:
    """A European option, exercised at `expiry`, on the zero-coupon bond that pays 1 at `maturity`.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(bond_option(kind="call", strike="0.6", expiry=4, maturity=10, **rates, digits=10))
    0.03054556429
    """


@variant(bond_option, source=_DIFFERENTIATED, methods={"chi_square": legs.delta}, closed_form=None)
def bond_option_delta() -> None:
    """The derivative of `bond_option` in the short rate.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(bond_option_delta(kind="call", strike="0.6", expiry=4, maturity=10, **rates, digits=10))
    -0.4103527992
    """


@variant(bond_option, source=_DIFFERENTIATED, methods={"chi_square": legs.gamma}, closed_form=None)
def bond_option_gamma() -> None:
    """The second derivative of `bond_option` in the short rate.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(bond_option_gamma(kind="call", strike="0.6", expiry=4, maturity=10, **rates, digits=10))
    4.536515994
    """


@variant(bond_option, source=_DIFFERENTIATED, methods={"chi_square": legs.theta}, closed_form=None)
def bond_option_theta() -> None:
    """The derivative of `bond_option` in today's date, per year: `expiry` and `maturity` both draw nearer.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(bond_option_theta(kind="call", strike="0.6", expiry=4, maturity=10, **rates, digits=10))
    0.001197008880
    """


@quantity(
    "cir.coupon_bond_option",
    source="Sousa (3.13), (3.14)",
    problem=legs.Option.on_coupons,
    methods={"jamshidian": legs.price},
    closed_form=legs.undiscounted_payoff,
    within=(0, None),
    derivatives=["short_rate", "short_rate short_rate"],
)
def coupon_bond_option(
    *,
    kind: Kind,
    strike: NonNegative,
    expiry: NonNegative,
    times: NonNegativeList,
    amounts: NonNegativeList,
    short_rate: NonNegative,
    **rates: Unpack[_Rates],
) -> None:
    """A European option on the `amounts` paid at those `times` that are after `expiry`.

    A payment on or before the expiry is not delivered. The strike is the whole cash price.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> flows = dict(times=[2, 3], amounts=[8, 108])
    >>> print(coupon_bond_option(kind="put", strike=100, expiry=1, **flows, **rates, digits=10))
    1.440800619
    """


@quantity(
    "cir.critical_rate",
    source="Sousa (3.11c), (3.13)",
    problem=exercise.Exercise.with_coupons,
    methods={"bracket": exercise.solve_critical_rate},
    closed_form=exercise.zero_critical_rate,
    refused={"short_rate": "the critical rate does not depend on today's rate, so leave it out"},
)
def critical_rate(
    *,
    strike: Positive,
    expiry: NonNegative,
    times: NonNegativeList,
    amounts: NonNegativeList,
    **rates: Unpack[_Rates],
) -> None:
    """Jamshidian's critical rate: the short rate at `expiry` at which the later payments are worth `strike`.

    It is negative if the strike is above the highest price that the bond can have.

    >>> rates = dict(kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(critical_rate(strike=100, expiry=1, times=[2, 3], amounts=[8, 108], **rates, digits=10))
    0.07633703259
    """


@quantity(
    "cir.density",
    source="Sousa (3.2)",
    problem=model.Transition.of,
    methods={"chi_square": model.transition_density},
    closed_form=model.vanishing_density,
    within=(0, None),
)
def density(
    *, level: NonNegative, maturity: Positive, short_rate: NonNegative, **rates: Unpack[_MovingRates]
) -> None:
    """The density of the short rate at `maturity`, at the value `level`, under the pricing measure.

    With risk_price = 0 it is the real-world density. With kappa theta = 0 it omits the mass absorbed at 0.

    >>> rates = dict(short_rate="0.08", kappa="0.2339", theta="0.0808", sigma="0.0854")
    >>> print(density(level="0.1", maturity=2, **rates, digits=10))
    9.487750155
    """
