"""PyFENG on barriers, the best of two shares, and Hagan's SABR volatility."""

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import numpy, pyfeng, sign


def _barrier(*, kind: str, style: str, **x: float) -> float:
    if x["rebate"]:
        raise Unsupported("PyFENG has no rebate")
    if not (x["barrier"] < x["spot"] if style.startswith("down") else x["barrier"] > x["spot"]):
        raise Unsupported("PyFENG takes the barrier's side from the spot, so it cannot be touched already")
    model = pyfeng.Bsm(x["sigma"], intr=x["rate"], divr=x["dividend"])
    terms = x["strike"], x["barrier"], x["spot"], x["maturity"]
    return float(model.price_barrier(*terms, cp=sign(kind), io=1 if style.endswith("in") else -1))


def _rainbow(*, kind: str, style: str, **x: float) -> float:
    if style != "best":
        raise Unsupported("PyFENG has options on the best share only")
    spots, sigmas, dividends = (numpy.array([x[f"{n}1"], x[f"{n}2"]]) for n in ("spot", "sigma", "dividend"))
    model = pyfeng.BsmMax2(sigmas, rho=x["correlation"], intr=x["rate"], divr=dividends)
    return float(model.price(x["strike"], spots, x["maturity"], cp=sign(kind)))


def _hagan(
    forward: float, strike: float, maturity: float, alpha: float, beta: float, rho: float, nu: float
) -> float:
    model = pyfeng.SabrHagan2002(alpha, vov=nu, rho=rho, beta=beta)
    return float(model.vol_for_price(strike, forward, maturity))


ADAPTERS = [
    Adapter("pyfeng", "barrier.price", _barrier),
    Adapter("pyfeng", "rainbow.price", _rainbow),
    Adapter("pyfeng", "sabr.hagan_volatility", _hagan),
]
