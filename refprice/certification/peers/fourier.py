"""QuantLib and PyFENG on Heston's model, jumps and Levy models.

The first engine of each is the peer's at its defaults. "fine" is the same method with far more terms or a
tight tolerance: an error that it removes comes from a coarse default, and one that it keeps does not.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import pyfeng, ql, sign
from refprice.certification.peers.market import flat_curve, npv, plain_payoff, today

_FINE: dict[str, Any] = {"n_cos": 2**15}
# The put's coefficients, and the call by parity.
_PARITY = _FINE | {"pricing_formula": "lefloch"}


def _require_positive(inputs: dict[str, Any], *names: str) -> None:
    if inputs.get("wrt"):
        raise Unsupported("the peer gives no derivative")
    for name in ("strike", "maturity", *names):
        if inputs[name] <= 0:
            raise Unsupported(f"the peer needs {name} > 0")


class _Market:
    """An option in QuantLib, which takes dates. A change of clock rounds the maturity to a whole day.

    Attributes:
        pace: our years in one of its years, by which every rate and variance is multiplied.
    """

    def __init__(self, x: dict[str, Any]) -> None:
        days = max(1, round(365 * x["maturity"]))
        if days > ql.Date.maxDate() - today():
            raise Unsupported("the maturity is past QuantLib's last date")
        self.pace = x["maturity"] / (days / 365)
        self.rate, self.dividend = (flat_curve(x[name] * self.pace) for name in ("rate", "dividend"))
        self.spot = ql.QuoteHandle(ql.SimpleQuote(x["spot"]))
        payoff = plain_payoff(x["kind"], x["strike"])
        self.option = ql.VanillaOption(payoff, ql.EuropeanExercise(today() + days))

    def heston(self, x: dict[str, Any]) -> list[Any]:
        names = ("variance", "kappa", "theta", "sigma")
        _require_positive(x, *names)
        return [
            self.rate,
            self.dividend,
            self.spot,
            *(x[name] * self.pace for name in names),
            x["correlation"],
        ]


def _quantlib_heston(engine: Callable[[Any], Any], **x: Any) -> float:
    market = _Market(x)
    return npv(market.option, engine(ql.HestonModel(ql.HestonProcess(*market.heston(x)))))


def _quantlib_bates(settings: tuple[float, ...], **x: Any) -> float:
    _require_positive(x, "jump_rate", "jump_sigma")
    market = _Market(x)
    jumps = (x["jump_rate"] * market.pace, x["jump_mean"], x["jump_sigma"])
    model = ql.BatesModel(ql.BatesProcess(*market.heston(x), *jumps))
    return npv(market.option, ql.BatesEngine(model, *settings))


def _quantlib_variance_gamma(**x: Any) -> float:
    _require_positive(x, "sigma", "nu")
    market = _Market(x)
    pace = market.pace
    model = (x["sigma"] * math.sqrt(pace), x["nu"] / pace, x["theta"] * pace)
    process = ql.VarianceGammaProcess(market.spot, market.dividend, market.rate, *model)
    return npv(market.option, ql.VarianceGammaEngine(process))


def _heston_inputs(x: dict[str, Any]) -> dict[str, float]:
    """PyFENG's sigma is today's variance."""
    _require_positive(x, "variance", "kappa", "theta", "sigma")
    return {
        "sigma": x["variance"],
        "vov": x["sigma"],
        "rho": x["correlation"],
        "mr": x["kappa"],
        "theta": x["theta"],
    }


def _variance_gamma_inputs(x: dict[str, Any]) -> dict[str, float]:
    _require_positive(x, "sigma", "nu")
    return {name: x[name] for name in ("sigma", "nu", "theta")}


def _nig_inputs(x: dict[str, Any]) -> dict[str, float]:
    """PyFENG describes the motion and its clock, as for variance gamma."""
    _require_positive(x, "delta")
    if x["alpha"] <= abs(x["beta"]):
        raise Unsupported("the peer needs |beta| < alpha")
    root = math.sqrt((x["alpha"] - x["beta"]) * (x["alpha"] + x["beta"]))
    variance = x["delta"] / root
    return {"sigma": math.sqrt(variance), "nu": 1 / (x["delta"] * root), "theta": x["beta"] * variance}


def _cgmy_inputs(x: dict[str, Any]) -> dict[str, float]:
    _require_positive(x, "c", "y")
    if x["y"] == 1:
        raise Unsupported("the peer's formula has a pole at y = 1")
    return {name.upper(): x[name] for name in "cgmy"}


def _pyfeng(
    name: str, inputs: Callable[[dict[str, Any]], dict[str, float]], settings: dict[str, Any], /, **x: Any
) -> float:
    model = getattr(pyfeng, name)(**inputs(x), intr=x["rate"], divr=x["dividend"])
    for setting, value in settings.items():
        setattr(model, setting, value)
    return float(model.price(x["strike"], x["spot"], x["maturity"], cp=sign(x["kind"])))


_HESTON_ENGINES: dict[str, Callable[[Any], Any]] = {
    "analytic": lambda model: ql.AnalyticHestonEngine(model),
    "fine": lambda model: ql.AnalyticHestonEngine(model, 1e-12, 1_000_000),
    "fitted": lambda model: ql.ExponentialFittingHestonEngine(model),
    "cos": lambda model: ql.COSHestonEngine(model),
}
_PYFENG_MODELS = [
    ("heston", "HestonCos", "HestonFft", _heston_inputs),
    ("variance_gamma", "VarGammaCos", "VarGammaFft", _variance_gamma_inputs),
    ("nig", "NigCos", "ExpNigFft", _nig_inputs),
    ("cgmy", "CgmyCos", "CgmyFft", _cgmy_inputs),
]

ADAPTERS = [
    *(
        Adapter("quantlib", "heston.price", partial(_quantlib_heston, engine), name)
        for name, engine in _HESTON_ENGINES.items()
    ),
    Adapter("quantlib", "bates.price", partial(_quantlib_bates, ()), "analytic"),
    Adapter("quantlib", "bates.price", partial(_quantlib_bates, (1e-12, 1_000_000)), "fine"),
    Adapter("quantlib", "variance_gamma.price", _quantlib_variance_gamma),
    *(
        Adapter("pyfeng", f"{family}.price", partial(_pyfeng, name, inputs, settings), engine)
        for family, cos, fft, inputs in _PYFENG_MODELS
        for engine, name, settings in (
            ("cos", cos, {}),
            ("fine", cos, _FINE),
            ("parity", cos, _PARITY),
            ("fft", fft, {}),
        )
    ),
]
