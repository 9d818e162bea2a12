"""Options on the geometric average, which is lognormal.

Its logarithm has the mean log(spot) + (rate - dividend - sigma**2 / 2) `mean_time`, and the variance sigma**2
`variance_time`. These are the means of t and of min(s, t) over the times s and t of the average.
"""

from typing import Any, Unpack

from flint import fmpq

from refprice.core.declare import quantity
from refprice.core.domains import Kind, NonNegative, NonNegativeList, Positive
from refprice.models import vanilla
from refprice.models.closed_forms import Text, closed_form, inner_formula
from refprice.models.dated.contract import NO_MATURITY, require_rising
from refprice.models.european import Market, sign_of
from refprice.models.stepwise import stepwise

_SOURCE = "Kemna and Vorst (1990)"
_FORMULA: Text = {"strike = 0": vanilla.FREE, **vanilla.FORMULA}
_JOINS = {"strike = 0": 8, **vanilla.JOINS}
_DEFINITIONS: dict[str, Text] = {
    **vanilla.LOGNORMAL,
    "growth": "(rate - dividend)*mean_time - sigma^2*(mean_time - variance_time)/2",
    "asset": "spot*exp(growth - rate*maturity)",
    "cash": "strike*exp(-rate*maturity)",
    "moneyness": "log(spot/strike) + growth",
    "deviation": "sigma*sqrt(variance_time)",
}


@closed_form(
    "asian.geometric_price",
    source=_SOURCE,
    formula=_FORMULA,
    definitions=_DEFINITIONS | {"mean_time": "maturity/2", "variance_time": "maturity/3"},
    joins=_JOINS,
    within=(0, None),
)
def geometric_price(
    *, kind: Kind, spot: Positive, strike: NonNegative, maturity: NonNegative, **market: Unpack[Market]
) -> None:
    """A call or put on the continuous geometric average of the share from today to the maturity.

    >>> market = dict(spot=80, maturity="0.25", rate="0.05", dividend="-0.03", sigma="0.2")
    >>> print(geometric_price(kind="put", strike=85, **market, digits=10))
    4.692221312
    """


def _on_dates(*, kind: str, times: tuple[fmpq, ...], **at: Any) -> dict[str, Any]:
    require_rising(times)
    size = len(times)
    earliest = sum((time * (2 * (size - place) - 1) for place, time in enumerate(times)), fmpq(0))
    clock = {
        "maturity": times[-1],
        "mean_time": sum(times, fmpq(0)) / size,
        "variance_time": earliest / size**2,
    }
    return at | clock | {"flag": fmpq(sign_of(kind))}


_value = inner_formula(
    "asian.discrete_geometric_price",
    "flag spot strike maturity mean_time variance_time rate dividend sigma",
    _FORMULA,
    _DEFINITIONS,
    _JOINS,
)


@quantity(
    "asian.discrete_geometric_price",
    source=_SOURCE,
    problem=_on_dates,
    methods={"formula": stepwise(_value)},
    within=(0, None),
    refused=NO_MATURITY,
    derivatives="any",
)
def discrete_geometric_price(
    *, kind: Kind, spot: Positive, strike: NonNegative, times: NonNegativeList, **market: Unpack[Market]
) -> None:
    """A call or put on the geometric average at `times`, of which the last is the expiry.

    >>> market = dict(spot=100, rate="0.06", dividend="0.03", sigma="0.2")
    >>> print(discrete_geometric_price(kind="call", strike=100, times="0.5,1", **market, digits=10))
    6.993283858
    """
