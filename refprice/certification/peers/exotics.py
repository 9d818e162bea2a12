"""QuantLib's analytic engines for exotic options, on the changed clock that puts times on whole days."""

from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import Market, plain_payoff

_STYLES = {"down-and-out": "DownOut", "down-and-in": "DownIn", "up-and-out": "UpOut", "up-and-in": "UpIn"}


def _check_alive(is_alive: bool) -> None:
    if not is_alive:
        raise Unsupported("QuantLib refuses a barrier that is already touched")


def _barrier(maturity: float, barrier: float, style: str, rebate: float, **terms: Any) -> float:
    _check_alive(terms["spot"] >= barrier if style.startswith("down") else terms["spot"] <= barrier)
    market = Market([maturity], **terms)
    option = ql.BarrierOption(
        getattr(ql.Barrier, _STYLES[style]), barrier, rebate, market.payoff, market.expiry
    )
    return market.result(option, ql.AnalyticBarrierEngine(market.process))


def _double(maturity: float, lower: float, upper: float, style: str, **terms: Any) -> float:
    _check_alive(lower < terms["spot"] < upper)
    market = Market([maturity], **terms)
    effect = ql.DoubleBarrier.KnockOut if style == "knock-out" else ql.DoubleBarrier.KnockIn
    option = ql.DoubleBarrierOption(effect, lower, upper, 0.0, market.payoff, market.expiry)
    return market.result(option, ql.AnalyticDoubleBarrierEngine(market.process))


def _touch(
    engine: str, at_expiry: bool, maturity: float, barrier: float, direction: str, **terms: Any
) -> float:
    market = Market([maturity], kind="call" if direction == "up" else "put", strike=barrier, **terms)
    exercise = ql.AmericanExercise(market.dates[0] - market.days[0], market.dates[0], at_expiry)
    option = ql.VanillaOption(ql.CashOrNothingPayoff(market.payoff.optionType(), barrier, 1.0), exercise)
    return market.result(option, getattr(ql, engine)(market.process))


def _one_touch(paid: str, **terms: Any) -> float:
    return _touch("AnalyticDigitalAmericanEngine", paid == "expiry", **terms)


def _no_touch(**terms: Any) -> float:
    return _touch("AnalyticDigitalAmericanKOEngine", True, **terms)


def _double_no_touch(maturity: float, lower: float, upper: float, **terms: Any) -> float:
    market = Market([maturity], kind="call", strike=lower, **terms)
    cash = ql.CashOrNothingPayoff(ql.Option.Call, lower, 1.0)
    option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, lower, upper, 0.0, cash, market.expiry)
    return market.result(option, ql.AnalyticDoubleBarrierBinaryEngine(market.process))


def _floating(maturity: float, extreme: float, **terms: Any) -> float:
    market = Market([maturity], strike=extreme, **terms)
    payoff = ql.FloatingTypePayoff(market.payoff.optionType())
    option = ql.ContinuousFloatingLookbackOption(extreme, payoff, market.expiry)
    return market.result(option, ql.AnalyticContinuousFloatingLookbackEngine(market.process))


def _fixed(maturity: float, extreme: float, **terms: Any) -> float:
    market = Market([maturity], **terms)
    option = ql.ContinuousFixedLookbackOption(extreme, market.payoff, market.expiry)
    return market.result(option, ql.AnalyticContinuousFixedLookbackEngine(market.process))


def _geometric(maturity: float, **terms: Any) -> float:
    market = Market([maturity], **terms)
    option = ql.ContinuousAveragingAsianOption(ql.Average.Geometric, market.payoff, market.expiry)
    return market.result(option, ql.AnalyticContinuousGeometricAveragePriceAsianEngine(market.process))


def _geometric_on_dates(times: list[float], **terms: Any) -> float:
    market = Market(times, **terms)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Geometric, 1.0, 0, market.dates, market.payoff, market.expiry
    )
    return market.result(option, ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(market.process))


def _two_dates(first: float, maturity: float, **terms: Any) -> Market:
    if not 0 < first < maturity:
        raise Unsupported("QuantLib needs the first date strictly between today and the maturity")
    return Market([first, maturity], **terms)


def _chooser(choice_time: float, **terms: Any) -> float:
    market = _two_dates(choice_time, kind="call", **terms)
    option = ql.SimpleChooserOption(market.dates[0], terms["strike"], market.expiry)
    return market.result(option, ql.AnalyticSimpleChooserEngine(market.process))


def _compound(
    kind: str, strike: float, expiry: float, underlying_kind: str, underlying_strike: float, **terms: Any
) -> float:
    market = _two_dates(expiry, kind=underlying_kind, strike=underlying_strike, **terms)
    outer = plain_payoff(kind, strike)
    option = ql.CompoundOption(outer, ql.EuropeanExercise(market.dates[0]), market.payoff, market.expiry)
    return market.result(option, ql.AnalyticCompoundOptionEngine(market.process))


def _rainbow(kind: str, style: str, strike: float, maturity: float, rate: float, **at: float) -> float:
    shares: list[dict[str, Any]] = [{n: at[f"{n}{i}"] for n in ("spot", "dividend", "sigma")} for i in (1, 2)]
    first, second = (Market([maturity], kind=kind, strike=strike, rate=rate, **share) for share in shares)
    payoff = (ql.MaxBasketPayoff if style == "best" else ql.MinBasketPayoff)(first.payoff)
    engine = ql.StulzEngine(first.process, second.process, at["correlation"])
    return first.result(ql.BasketOption(payoff, first.expiry), engine)


ADAPTERS = [
    Adapter("quantlib", "barrier.price", _barrier),
    Adapter("quantlib", "barrier.double_price", _double),
    Adapter("quantlib", "digital.one_touch_price", _one_touch),
    Adapter("quantlib", "digital.no_touch_price", _no_touch),
    Adapter("quantlib", "digital.double_no_touch_price", _double_no_touch),
    Adapter("quantlib", "lookback.floating_price", _floating),
    Adapter("quantlib", "lookback.fixed_price", _fixed),
    Adapter("quantlib", "asian.geometric_price", _geometric),
    Adapter("quantlib", "asian.discrete_geometric_price", _geometric_on_dates),
    Adapter("quantlib", "chooser.price", _chooser),
    Adapter("quantlib", "compound.price", _compound),
    Adapter("quantlib", "rainbow.price", _rainbow),
]
