"""QuantLib on contracts with a list of dates, on the changed clock of `market`."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import Market

_GRID = 800
_PATHS = 2**14 - 1
_CHOI_NODES = 2**14  # its own limit of 2**22 takes minutes on a year of daily fixings


def _bermudan(taken: str, *, times: list[float], wrt: str = "", **terms: Any) -> float:
    market = Market(times, wrt=f"{taken} {wrt}", **terms)
    option = ql.VanillaOption(market.payoff, ql.BermudanExercise(market.dates))
    engine = ql.FdBlackScholesVanillaEngine(market.process, _GRID, _GRID)
    return market.result(option, engine, has_greeks=True)


def _asian(
    engine: Callable[[Any], Any],
    *,
    times: list[float],
    past_fixings: float,
    average: float = 0,
    weights: list[float] | None = None,
    **terms: Any,
) -> float:
    weight = weights[0] if weights else 1
    if weight == 0 or any(other != weight for other in weights or []) or past_fixings % weight:
        raise Unsupported("the fixings must have equal weights")
    market, count = Market(times, **terms), round(past_fixings / weight)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, count * average, count, market.dates, market.payoff, market.expiry
    )
    return market.result(option, engine(market.process))


def _choi(process: Any) -> Any:
    return ql.ChoiAsianEngine(process, 15, _CHOI_NODES)


def _turnbull_wakeman(process: Any) -> Any:
    return ql.TurnbullWakemanAsianEngine(process)


def _barrier(*, times: list[float], barrier: float, style: str, **terms: Any) -> float:
    """Only the Monte Carlo engine can watch at dates: with `isBiased` it looks at its equal steps alone."""
    market, down = Market(times, **terms), style.startswith("down")
    if any(later - earlier != 1 for earlier, later in pairwise([0, *market.days])):
        raise Unsupported("the dates must be equally spaced from today")
    if terms["spot"] <= barrier if down else terms["spot"] >= barrier:
        raise Unsupported("the spot must be clear of the barrier")
    kind = getattr(ql.Barrier, ("Down" if down else "Up") + ("In" if style.endswith("in") else "Out"))
    option = ql.BarrierOption(kind, barrier, 0.0, market.payoff, market.expiry)
    engine = ql.MCLDBarrierEngine(
        market.process,
        timeSteps=len(times),
        brownianBridge=True,
        requiredSamples=_PATHS,
        isBiased=True,
        seed=1,
    )
    return market.result(option, engine)


def _dividends(
    on_grid: bool, *, maturity: float, times: list[float], amounts: list[float], **terms: Any
) -> float:
    paid = [(time, amount) for time, amount in zip(times, amounts, strict=True) if time <= maturity]
    market = Market([*(time for time, _ in paid), maturity], **terms)
    schedule = ql.DividendVector(market.dates[:-1], [amount for _, amount in paid])
    if on_grid:
        engine = ql.FdBlackScholesVanillaEngine(market.process, schedule, _GRID, _GRID)
    else:
        engine = ql.CashDividendEuropeanEngine(market.process, schedule)
    return market.result(ql.VanillaOption(market.payoff, market.expiry), engine, has_greeks=on_grid)


_quantlib = partial(Adapter, "quantlib", approximate=True)

ADAPTERS = [
    _quantlib("bermudan.price", partial(_bermudan, ""), "fd"),
    _quantlib("bermudan.delta", partial(_bermudan, "spot"), "fd"),
    _quantlib("bermudan.gamma", partial(_bermudan, "spot spot"), "fd"),
    _quantlib("asian.discrete_price", partial(_asian, _choi), "choi"),
    _quantlib("asian.discrete_price", partial(_asian, _turnbull_wakeman), "turnbull_wakeman"),
    _quantlib("barrier.discrete_price", _barrier, "sobol"),
    _quantlib("black_scholes.cash_dividend_price", partial(_dividends, False), "choi"),
    _quantlib("black_scholes.cash_dividend_price", partial(_dividends, True), "fd"),
]
