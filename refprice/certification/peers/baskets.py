"""QuantLib and PyFENG on spreads and baskets. Every engine runs with its library's default settings."""

import math
from functools import partial
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import numpy, pyfeng, ql, sign
from refprice.certification.peers.market import in_a_year, npv, plain_payoff, require_time, share_process

_QUANTLIB_SPREADS = {
    "pearson": "PearsonSpreadEngine",
    "kirk": "KirkEngine",
    "bjerksund-stensland": "BjerksundStenslandSpreadEngine",
    "operator-splitting": "OperatorSplittingSpreadEngine",
}
_QUANTLIB_BASKETS = {"choi": "ChoiBasketEngine", "deng-li-zhou": "DengLiZhouBasketEngine"}
_PYFENG_SPREADS = {"kirk": "BsmSpreadKirk", "bjerksund-stensland": "BsmSpreadBjerksund2014"}
_PYFENG_BASKETS = {
    "choi": "BsmBasketChoi2018",
    "levy": "BsmBasketLevy1992",
    "milevsky-posner": "BsmBasketMilevsky1998",
    "ju": "BsmBasketJu2002",
}
# These two converge to the true price as their quadrature is refined. The rest are closed-form estimates.
_CONVERGENT = ("pearson", "choi")


class _Market:
    """A basket's inputs, with one entry per asset. A spread's are turned into these."""

    def __init__(self, inputs: dict[str, Any]) -> None:
        if "spot1" in inputs:
            pairs = {
                f"{name}s": [inputs[f"{name}1"], inputs[f"{name}2"]] for name in ("spot", "sigma", "dividend")
            }
            inputs = inputs | pairs | {"weights": [1.0, -1.0]}
        self.kind, self.spots, self.weights = inputs["kind"], inputs["spots"], inputs["weights"]
        self.strike, self.maturity, self.rate = inputs["strike"], inputs["maturity"], inputs["rate"]
        assets = range(len(self.spots))
        self.sigmas, self.dividends = (
            given if isinstance(given, list) else [given for _ in assets]
            for given in (inputs["sigmas"], inputs["dividends"])
        )
        given = inputs["correlation"]
        self.correlation = (
            given if isinstance(given, list) else [[1.0 if i == j else given for j in assets] for i in assets]
        )
        require_time(self.maturity)

    def require_full_rank(self) -> None:
        """For the engines that take a Cholesky factor."""
        size = len(self.spots)
        if size < 2 or 0 in self.sigmas or numpy.linalg.matrix_rank(self.correlation) < size:
            raise Unsupported("the engine needs two or more assets and a positive definite covariance")


def _quantlib(engine: str, **inputs: Any) -> float:
    """QuantLib takes dates, so a change of clock makes the option's life exactly one year."""
    market = _Market(inputs)
    processes = [
        share_process(spot, market.rate, dividend, sigma, market.maturity)
        for spot, dividend, sigma in zip(market.spots, market.dividends, market.sigmas, strict=True)
    ]
    plain = plain_payoff(market.kind, market.strike)
    if engine in _QUANTLIB_SPREADS:
        if engine != "pearson":
            _require_positive_second_leg(market)
        payoff = ql.SpreadBasketPayoff(plain)
        pricer = getattr(ql, _QUANTLIB_SPREADS[engine])(*processes, market.correlation[0][1])
    else:
        market.require_full_rank()
        if min(market.weights) >= 0 and engine == "deng-li-zhou":
            raise Unsupported("the engine needs a negative weight")
        if min(market.weights) >= 0 >= market.strike:
            raise Unsupported("the engine needs a positive strike unless a weight is negative")
        payoff = ql.AverageBasketPayoff(plain, ql.Array(market.weights))
        pricer = getattr(ql, _QUANTLIB_BASKETS[engine])(processes, ql.Matrix(market.correlation))
    return npv(ql.BasketOption(payoff, in_a_year()), pricer)


def _require_positive_second_leg(market: _Market) -> None:
    if market.spots[1] * math.exp((market.rate - market.dividends[1]) * market.maturity) <= -market.strike:
        raise Unsupported("the formula needs the second forward plus the strike to be positive")


def _pyfeng(engine: str, **inputs: Any) -> float:
    market, array = _Market(inputs), numpy.array
    rates = {"intr": market.rate, "divr": array(market.dividends)}
    if engine in _PYFENG_SPREADS:
        if engine != "kirk":
            _require_positive_second_leg(market)
        model = getattr(pyfeng, _PYFENG_SPREADS[engine])(market.sigmas, rho=market.correlation[0][1], **rates)
    else:
        market.require_full_rank()
        if engine != "choi" and (min(market.weights) < 0 or market.strike <= 0):
            raise Unsupported("the formula fits a positive law, so it needs positive weights and strike")
        model = getattr(pyfeng, _PYFENG_BASKETS[engine])(
            array(market.sigmas), cor_m=array(market.correlation), weight=array(market.weights), **rates
        )
    price = model.price(market.strike, array(market.spots), market.maturity, cp=sign(market.kind))
    return float(array(price).item())


ADAPTERS = [
    Adapter(peer, quantity, partial(function, engine), engine, approximate=engine not in _CONVERGENT)
    for peer, function, quantity, engines in (
        ("quantlib", _quantlib, "spread.price", [*_QUANTLIB_SPREADS, *_QUANTLIB_BASKETS]),
        ("quantlib", _quantlib, "basket.price", [*_QUANTLIB_BASKETS]),
        ("pyfeng", _pyfeng, "spread.price", ["choi", *_PYFENG_SPREADS]),
        ("pyfeng", _pyfeng, "basket.price", [*_PYFENG_BASKETS]),
    )
    for engine in engines
]
