"""European options on a forward under dF = sigma (F + shift) dW: Black (1976), with a displacement."""

from functools import partial
from typing import Any, Unpack

from flint import arb, fmpq

from refprice.core.declare import greek, quantity
from refprice.core.domains import Kind, NonNegative, Positive, Real
from refprice.core.errors import DomainError
from refprice.core.quantity import Options
from refprice.models import implied, vanilla
from refprice.models.closed_forms import closed_form

__all__ = ["delta", "gamma", "implied_volatility", "price", "theta", "vega"]


@closed_form(
    "black.price",
    source="Black (1976)",
    formula={"strike + shift = 0": vanilla.FREE, **vanilla.FORMULA},
    definitions=vanilla.LOGNORMAL
    | {
        "asset": "discount*(forward + shift)",
        "cash": "discount*(strike + shift)",
        "moneyness": "log((forward + shift)/(strike + shift))",
    },
    joins={"strike + shift = 0": 8, **vanilla.JOINS},
    refuse={
        "forward + shift <= 0": "forward + shift must be above 0; raise shift, or use bachelier",
        "strike + shift < 0": "strike + shift must be 0 or more; raise shift, or use bachelier",
    },
    within=(0, None),
)
def price(
    *,
    kind: Kind,
    forward: Real,
    strike: Real,
    maturity: NonNegative,
    sigma: NonNegative,
    discount: Positive = 1,
    shift: Real = 0,
    **options: Unpack[Options],
) -> None:
    """A European call or put on a forward, times `discount`. `shift` is added to the forward and the strike.

    >>> print(price(kind="call", forward="0.03", strike="0.035", maturity=5, sigma="0.3", digits=10))
    0.006252836451
    """


delta = greek(price, "delta", "forward")
gamma = greek(price, "gamma", "forward forward")
vega = greek(price, "vega")
theta = greek(
    price, "theta", doc="Minus the derivative of `black.price` in `maturity`, with `discount` fixed."
)


def _checked(**at: Any) -> dict[str, Any]:
    if min(at["forward"], at["strike"]) + at["shift"] <= 0:
        raise DomainError("forward + shift and strike + shift must be above 0; raise shift, or use bachelier")
    return at


def _volatility(at: dict[str, Any]) -> arb | fmpq:
    asset, cash = (at["discount"] * (at[name] + at["shift"]) for name in ("forward", "strike"))
    return implied.quoted_volatility(
        at | {"spot": asset, "strike": cash, "rate": fmpq(0), "dividend": fmpq(0)}
    )


@quantity(
    "black.implied_volatility",
    source="Black (1976)",
    problem=_checked,
    methods={"root": partial(implied.inverted, price, _volatility)},
    within=(0, None),
    derivatives="any",
)
def implied_volatility(
    *,
    kind: Kind,
    forward: Real,
    strike: Real,
    maturity: Positive,
    price: NonNegative,
    discount: Positive = 1,
    shift: Real = 0,
    **options: Unpack[Options],
) -> None:
    """The sigma at which `black.price` is `price`.

    >>> print(implied_volatility(kind="call", forward=100, strike=100, maturity=1, price=8, digits=10))
    0.2008674410
    """
