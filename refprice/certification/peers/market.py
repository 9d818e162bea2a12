"""QuantLib's flat markets, on a changed clock.

QuantLib counts in whole days. A change of clock, which scales the rates and the variance, puts the times on
whole days wherever they are simple fractions of the last one. Its `pace` is our years in one of QuantLib's.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from refprice.certification.peers import Unsupported
from refprice.certification.peers.libraries import ql

_MOST_DAYS = 20_000


def today() -> Any:
    return ql.Settings.instance().evaluationDate


def option_type(kind: str) -> Any:
    return ql.Option.Call if kind == "call" else ql.Option.Put


def plain_payoff(kind: str, strike: float) -> Any:
    return ql.PlainVanillaPayoff(option_type(kind), strike)


def flat_curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(today(), rate, ql.Actual365Fixed()))


def share_process(spot: float, rate: float, dividend: float, sigma: float, pace: float = 1) -> Any:
    volatility = ql.BlackConstantVol(today(), ql.NullCalendar(), sigma * math.sqrt(pace), ql.Actual365Fixed())
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        flat_curve(dividend * pace),
        flat_curve(rate * pace),
        ql.BlackVolTermStructureHandle(volatility),
    )


def in_a_year() -> Any:
    return ql.EuropeanExercise(today() + 365)


def npv(option: Any, engine: Any) -> float:
    option.setPricingEngine(engine)
    return float(option.NPV())


def require_time(maturity: float) -> None:
    if maturity == 0:
        raise Unsupported("the maturity must be positive")


def whole_days(times: Sequence[float]) -> list[int]:
    """The fewest days that are in proportion to `times`."""
    shares = [Fraction(time / times[-1]).limit_denominator(_MOST_DAYS) for time in times]
    length = math.lcm(*(share.denominator for share in shares))
    misses = (abs(float(share) - time / times[-1]) for share, time in zip(shares, times, strict=True))
    if length > _MOST_DAYS or max(misses) > 1e-14:
        raise Unsupported("no change of clock puts these times on whole days")
    return [int(share * length) for share in shares]


class Market:
    """A share's process and a payoff, and the dates that `times` fall on."""

    def __init__(
        self,
        times: Sequence[float],
        *,
        kind: str,
        spot: float,
        strike: float,
        rate: float,
        dividend: float,
        sigma: float,
        wrt: str = "",
    ) -> None:
        if sigma == 0 or times[-1] == 0:
            raise Unsupported("sigma and the time to expiry must be positive")
        self.days = whole_days(times)
        self.dates = [today() + day for day in self.days]
        self.process = share_process(spot, rate, dividend, sigma, times[-1] * 365 / self.days[-1])
        self.payoff = plain_payoff(kind, strike)
        self.expiry = ql.EuropeanExercise(self.dates[-1])
        self._order = len(wrt.split())

    def result(self, option: Any, engine: Any, *, has_greeks: bool = False) -> float:
        if self._order and not has_greeks:
            raise Unsupported("this engine gives the price only")
        option.setPricingEngine(engine)
        return float((option.NPV, option.delta, option.gamma)[self._order]())
