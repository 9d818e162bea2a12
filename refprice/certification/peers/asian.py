"""QuantLib and PyFENG on Asian options. The engines fit a distribution to moments, by design."""

import math
from collections.abc import Callable
from functools import partial

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import Library, ql, sign
from refprice.certification.peers.market import (
    in_a_year,
    npv,
    plain_payoff,
    require_time,
    share_process,
    today,
)

# Takes the kind, spot, strike, and rate, dividend and sigma for a fresh option of one year.
_Engine = Callable[[str, float, float, float, float, float], float]
_pyfeng_asian = Library("pyfeng.asian")


def _price(
    engine: _Engine,
    *,
    kind: str,
    spot: float,
    strike: float,
    maturity: float,
    rate: float,
    dividend: float,
    sigma: float,
    elapsed: float,
    average: float = 0,
) -> float:
    """A seasoned option is part of a fresh one at another strike. A change of clock makes that one year."""
    require_time(maturity)
    strike += (strike - average) * elapsed / maturity
    if strike <= 0:
        raise Unsupported("the average so far already covers the strike")
    fresh = engine(kind, spot, strike, rate * maturity, dividend * maturity, sigma * math.sqrt(maturity))
    return fresh * maturity / (maturity + elapsed)


def _levy(kind: str, spot: float, strike: float, rate: float, dividend: float, sigma: float) -> float:
    process, average = share_process(spot, rate, dividend, sigma), ql.QuoteHandle(ql.SimpleQuote(0.0))
    option = ql.ContinuousAveragingAsianOption(ql.Average.Arithmetic, plain_payoff(kind, strike), in_a_year())
    return npv(option, ql.ContinuousArithmeticAsianLevyEngine(process, average, today()))


def _johnson(kind: str, spot: float, strike: float, rate: float, dividend: float, sigma: float) -> float:
    """The plain call. In PyFENG 0.5 it grows the mean by the drift twice, and discounts twice."""
    model = _pyfeng_asian.BsmAsianJsu(sigma, intr=rate, divr=dividend)
    return float(model.price(strike, spot, 1.0, cp=sign(kind)))


def _johnson_forward(
    kind: str, spot: float, strike: float, rate: float, dividend: float, sigma: float
) -> float:
    """The same fit at a zero rate with `is_fwd`, where neither of those happens."""
    model = _pyfeng_asian.BsmAsianJsu(sigma, divr=dividend - rate, is_fwd=True)
    return math.exp(-rate) * float(model.price(strike, spot, 1.0, cp=sign(kind)))


ADAPTERS = [
    Adapter("quantlib", "asian.price", partial(_price, _levy), "levy", approximate=True),
    Adapter("pyfeng", "asian.price", partial(_price, _johnson), "jsu", approximate=True),
    Adapter("pyfeng", "asian.price", partial(_price, _johnson_forward), "jsu_forward", approximate=True),
]
