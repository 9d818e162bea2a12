"""QuantLib's formulas that take no dates: vanillas, digitals, implied volatilities and SABR."""

import math
from functools import partial

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import option_type

# QuantLib's own default stops at 1e-6, which would grade a setting and not the library.
_ACCURACY, _MOST_STEPS = 1e-15, 200


def _carried(spot: float, maturity: float, rate: float, dividend: float) -> dict[str, float]:
    forward = spot * math.exp((rate - dividend) * maturity)
    return {"forward": forward, "discount": math.exp(-rate * maturity), "maturity": maturity}


def _on_a_share(
    measure: str, *, kind: str, strike: float, sigma: float, payoff: str = "", **at: float
) -> float:
    terms, carried = (option_type(kind), strike), _carried(**at)
    if payoff == "cash":
        claim = ql.CashOrNothingPayoff(*terms, 1.0)
    else:
        claim = ql.AssetOrNothingPayoff(*terms) if payoff else ql.PlainVanillaPayoff(*terms)
    deviation = sigma * math.sqrt(at["maturity"])
    calculator = ql.BlackCalculator(claim, carried["forward"], deviation, carried["discount"])
    return float(getattr(calculator, _MEASURES[measure][0])(*(at[name] for name in _MEASURES[measure][1:])))


def _black(
    kind: str, forward: float, strike: float, maturity: float, sigma: float, discount: float, shift: float
) -> float:
    if shift < 0:
        raise Unsupported("QuantLib needs shift >= 0")
    return float(
        ql.blackFormula(option_type(kind), strike, forward, sigma * math.sqrt(maturity), discount, shift)
    )


def _black_volatility(
    kind: str, forward: float, strike: float, maturity: float, price: float, discount: float, shift: float = 0
) -> float:
    if shift < 0:
        raise Unsupported("QuantLib needs shift >= 0")
    terms = option_type(kind), strike, forward, price, discount, shift
    return float(
        ql.blackFormulaImpliedStdDev(*terms, ql.nullDouble(), _ACCURACY, _MOST_STEPS) / maturity**0.5
    )


def _share_volatility(kind: str, strike: float, price: float, **at: float) -> float:
    return _black_volatility(kind=kind, strike=strike, price=price, **_carried(**at))


def _bachelier(
    kind: str, forward: float, strike: float, maturity: float, sigma: float, discount: float
) -> float:
    return float(
        ql.bachelierBlackFormula(option_type(kind), strike, forward, sigma * math.sqrt(maturity), discount)
    )


def _normal_volatility(
    kind: str, forward: float, strike: float, maturity: float, price: float, discount: float
) -> float:
    return float(
        ql.bachelierBlackFormulaImpliedVol(option_type(kind), strike, forward, maturity, price, discount)
    )


def _hagan(
    forward: float, strike: float, maturity: float, alpha: float, beta: float, rho: float, nu: float
) -> float:
    return float(ql.sabrVolatility(strike, forward, maturity, alpha, beta, nu, rho))


# BlackCalculator's method, and its arguments.
_MEASURES = {
    "price": ("value",),
    "delta": ("delta", "spot"),
    "gamma": ("gamma", "spot"),
    "vega": ("vega", "maturity"),
    "theta": ("theta", "spot", "maturity"),
    "rho": ("rho", "maturity"),
}

ADAPTERS = [
    *(
        Adapter("quantlib", f"{family}.{measure}", partial(_on_a_share, measure))
        for family in ("black_scholes", "digital")
        for measure in _MEASURES
    ),
    Adapter("quantlib", "black_scholes.implied_volatility", _share_volatility),
    Adapter("quantlib", "black.price", _black),
    Adapter("quantlib", "black.implied_volatility", _black_volatility),
    Adapter("quantlib", "bachelier.price", _bachelier),
    Adapter("quantlib", "bachelier.implied_volatility", _normal_volatility),
    Adapter("quantlib", "sabr.hagan_volatility", _hagan),
]
