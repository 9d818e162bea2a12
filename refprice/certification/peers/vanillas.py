"""vollib and PyFENG on calls and puts under Black-Scholes, Black and Bachelier.

Both discount at a rate, where `black` and `bachelier` take a discount factor.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import numpy, pyfeng, sign
from refprice.core.extras import import_extra

_GREEKS = ("delta", "gamma", "vega", "theta")
# vollib's vega and rho are per 1%, and its theta is per day.
_VOLLIB_UNITS = {"delta": 1, "gamma": 1, "vega": 100, "theta": 365, "rho": 100}


def _vollib(module: str, measure: str, kind: str, terms: dict[str, float]) -> float:
    if measure == "price":
        function = getattr(import_extra(f"vollib.{module}", "peers"), module)
    elif measure == "implied_volatility":
        function = import_extra(f"vollib.{module}.implied_volatility", "peers").implied_volatility
    else:
        function = getattr(import_extra(f"vollib.{module}.greeks.analytical", "peers"), measure)
    return float(function(flag=kind[0], **terms)) * _VOLLIB_UNITS.get(measure, 1)


def _vollib_share(measure: str, *, kind: str, **x: float) -> float:
    terms = {"S": x["spot"], "K": x["strike"], "t": x["maturity"], "r": x["rate"], "q": x["dividend"]}
    terms |= {name: x[name] for name in ("sigma", "price") if name in x}
    return _vollib("black_scholes_merton", measure, kind, terms)


def _vollib_forward(measure: str, *, kind: str, **x: float) -> float:
    terms = {"F": x["forward"], "K": x["strike"], "t": x["maturity"], "r": x["rate"]}
    terms |= {"sigma": x["sigma"]} if "sigma" in x else {"discounted_option_price": x["price"]}
    return _vollib("black", measure, kind, terms)


def _pyfeng(measure: str, model: Any, kind: str, level: float, x: dict[str, float]) -> float:
    terms = x["strike"], level, x["maturity"]
    if measure != "implied_volatility":
        return float(getattr(model, measure)(*terms, cp=sign(kind)))
    # Bsm.impvol raises TypeError unless the strike is an array.
    strikes = numpy.array(terms[:1])
    return float(model.impvol(x["price"], strikes, *terms[1:], cp=sign(kind))[0])


def _pyfeng_share(measure: str, *, kind: str, **x: float) -> float:
    model = pyfeng.Bsm(x.get("sigma"), intr=x["rate"], divr=x["dividend"])
    return _pyfeng(measure, model, kind, x["spot"], x)


def _pyfeng_forward(name: str, measure: str, *, kind: str, **x: float) -> float:
    model = getattr(pyfeng, name)(x.get("sigma"), intr=x["rate"], is_fwd=True)
    return _pyfeng(measure, model, kind, x["forward"], x)


def _at_a_rate(
    peer: Callable[..., float], measure: str, *, discount: float, shift: float = 0, **x: Any
) -> float:
    if x["maturity"] == 0:
        raise Unsupported("no rate stands for a discount factor at a maturity of 0")
    rate = -math.log(discount) / x["maturity"]
    x |= {"forward": x["forward"] + shift, "strike": x["strike"] + shift, "rate": rate}
    # The peer's theta lets the discount factor move with time, and ours holds it fixed.
    return peer(measure, **x) - (rate * peer("price", **x) if measure == "theta" else 0)


_FAMILIES: list[tuple[str, str, Callable[..., float]]] = [
    ("vollib", "black_scholes", _vollib_share),
    ("vollib", "black", partial(_at_a_rate, _vollib_forward)),
    ("pyfeng", "black_scholes", _pyfeng_share),
    ("pyfeng", "black", partial(_at_a_rate, partial(_pyfeng_forward, "Bsm"))),
    ("pyfeng", "bachelier", partial(_at_a_rate, partial(_pyfeng_forward, "Norm"))),
]

ADAPTERS = [
    *(
        Adapter(peer, f"{family}.{measure}", partial(function, measure))
        for peer, family, function in _FAMILIES
        for measure in ("price", *_GREEKS, "implied_volatility")
    ),
    Adapter("vollib", "black_scholes.rho", partial(_vollib_share, "rho")),
]
