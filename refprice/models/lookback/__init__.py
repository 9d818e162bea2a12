"""Lookback options on a share that is watched at all times, under dS = (rate - dividend) S dt + sigma S dW.

Each is a European option plus a premium for new extremes. `way` is 1 for a maximum and -1 for a minimum.
"""

from typing import Any, Unpack

from flint import fmpq

from refprice.core.domains import Kind, NonNegative, Positive
from refprice.models import vanilla
from refprice.models.closed_forms import Text, closed_form
from refprice.models.european import Market, sign_of

__all__ = ["fixed_price", "floating_price"]

# As sigma falls to 0, the premium is a multiple of sigma**2 plus a part that has no Taylor terms.
_STILL: Text = {
    "moneyness = 0": vanilla.TIE,
    "way*moneyness > 0": "way*asset*sigma^2/(2*(rate - dividend))",
    "spot = strike": "-way*spot*exp(-rate*maturity)*sigma^2/(2*(rate - dividend))",
    "": "0",
}
_DEFINITIONS: dict[str, Text] = {
    **vanilla.BLACK_SCHOLES,
    "lead": "log(spot/strike)/deviation + deviation/2",
    "excess(carry, strike)": "exp(carry*maturity)*N(way*(lead + carry*maturity/deviation))"
    " - exp(-2*carry*log(spot/strike)/sigma^2)*N(way*(lead - carry*maturity/deviation))",
    # The excess is 0 without carry. Its ball there could be far wider than a tail, so it is not subtracted.
    "quotient": {
        "rate = dividend": "divided_difference(excess(t, strike), t, 0, rate - dividend)",
        "": "excess(rate - dividend, strike)/(rate - dividend)",
    },
    "premium": vanilla.by_volatility(_STILL, "way*spot*exp(-rate*maturity)*sigma^2/2*quotient"),
    "lookback(strike)": "vanilla + premium",
}
_JOINS = {"rate = dividend": 8, **vanilla.JOINS}
_REFUSE = {
    "way > 0 and extreme < spot": "extreme is the running maximum here, so it must be at least the spot",
    "way < 0 and extreme > spot": "extreme is the running minimum here, so it must be at most the spot",
}


class _Watched(Market):
    extreme: Positive


def _insensitive(at: dict[str, Any]) -> fmpq | None:
    """A share at its extreme passes it at once, so there the first derivative in the extreme is 0."""
    wrt = at["wrt"]
    if wrt.count("extreme") != 1 or "spot" in wrt or at["spot"] != at["extreme"]:
        return None
    is_kink = "strike" in at and sign_of(at["kind"]) * (at["strike"] - at["extreme"]) >= 0
    return None if is_kink or at["sigma"] * at["maturity"] == 0 else fmpq(0)


@closed_form(
    "lookback.floating_price",
    source="Goldman, Sosin and Gatto (1979)",
    formula="lookback(extreme)",
    definitions=_DEFINITIONS | {"way": "-flag"},
    joins=_JOINS,
    refuse=_REFUSE,
    closed_form=_insensitive,
    within=(0, None),
)
def floating_price(*, kind: Kind, spot: Positive, maturity: NonNegative, **market: Unpack[_Watched]) -> None:
    """A call pays the last price less the lowest, and a put the highest less the last.

    `extreme` is that lowest or highest price so far, which is the spot for a new contract.

    >>> market = dict(spot=100, maturity=1, rate="0.05", dividend="0.05", sigma="0.3")
    >>> print(floating_price(kind="put", **market, extreme=100, digits=10))
    24.99469272
    """


@closed_form(
    "lookback.fixed_price",
    source="Conze and Viswanathan (1991)",
    formula={
        "flag*(strike - extreme) >= 0": "lookback(strike)",
        "": "lookback(extreme) + flag*(extreme - strike)*exp(-rate*maturity)",
    },
    definitions=_DEFINITIONS | {"way": "flag"},
    joins={"flag*(strike - extreme) >= 0": 0, **_JOINS},
    refuse=_REFUSE,
    closed_form=_insensitive,
    within=(0, None),
)
def fixed_price(
    *, kind: Kind, spot: Positive, strike: Positive, maturity: NonNegative, **market: Unpack[_Watched]
) -> None:
    """A call on the highest price, or a put on the lowest. `extreme` is that price so far.

    >>> market = dict(spot=100, maturity=1, rate="0.05", dividend="0.01", sigma="0.3")
    >>> print(fixed_price(kind="put", strike=100, **market, extreme=95, digits=10))
    19.57733426
    """
