"""QuantLib on American options: its fixed-point engine, a finite-difference grid, and two approximations."""

from collections.abc import Callable
from functools import partial
from typing import Any

from refprice.certification.peers import Adapter
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import plain_payoff, require_time, share_process, today

# Takes a process.
_Engine = Callable[[Any], Any]
_GRID_POINTS = 800


def _measure(
    engine: _Engine, result: str, *, kind: str, strike: float, maturity: float, **share: float
) -> float:
    """A change of clock makes the maturity one year, so that no date is rounded."""
    require_time(maturity)
    option = ql.VanillaOption(plain_payoff(kind, strike), ql.AmericanExercise(today(), today() + 365))
    option.setPricingEngine(engine(share_process(**share, pace=maturity)))
    return float(getattr(option, result)())


def _fixed_point(scheme: str) -> _Engine:
    return lambda process: ql.QdFpAmericanEngine(process, getattr(ql.QdFpAmericanEngine, scheme)())


def _grid(process: Any) -> Any:
    return ql.FdBlackScholesVanillaEngine(process, _GRID_POINTS, _GRID_POINTS, 2)


def _formula(name: str) -> _Engine:
    return lambda process: getattr(ql, name)(process)


def _price(name: str, engine: _Engine, approximate: bool = True) -> Adapter:
    return Adapter("quantlib", "american.price", partial(_measure, engine, "NPV"), name, approximate)


ADAPTERS = [
    _price("qdfp", _fixed_point("highPrecisionScheme"), approximate=False),
    _price("qdfp_accurate", _fixed_point("accurateScheme")),
    _price("qdfp_fast", _fixed_point("fastScheme")),
    _price("fd", _grid),
    _price("barone-adesi-whaley", _formula("BaroneAdesiWhaleyApproximationEngine")),
    _price("bjerksund-stensland", _formula("BjerksundStenslandApproximationEngine")),
    Adapter("quantlib", "american.delta", partial(_measure, _grid, "delta"), "fd", approximate=True),
    Adapter("quantlib", "american.gamma", partial(_measure, _grid, "gamma"), "fd", approximate=True),
]
