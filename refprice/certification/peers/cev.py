"""QuantLib and PyFENG on the CEV model. Both call 1 + elasticity beta, and neither covers beta = 1."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import pyfeng, ql, sign, special
from refprice.certification.peers.market import (
    flat_curve,
    in_a_year,
    npv,
    option_type,
    plain_payoff,
    require_time,
)


@dataclass(frozen=True)
class _Model:
    spot: float
    maturity: float
    rate: float
    dividend: float
    elasticity: float
    sigma: float | None = None
    scale: float | None = None

    def __post_init__(self) -> None:
        require_time(self.maturity)

    @property
    def beta(self) -> float:
        return 1 + self.elasticity

    @property
    def forward(self) -> float:
        return self.spot * math.exp((self.rate - self.dividend) * self.maturity)

    @property
    def volatility(self) -> float:
        if self.sigma is not None:
            return self.sigma
        assert self.scale is not None
        return self.scale * math.pow(self.spot, self.elasticity)

    @property
    def deviation(self) -> float:
        """The local volatility at the forward that gives the same law in one year with no drift."""
        growth = 2 * self.elasticity * (self.rate - self.dividend) * self.maturity
        return self.volatility * math.sqrt(self.maturity * (math.expm1(growth) / growth if growth else 1))

    def scale_for(self, volatility: float, level: float) -> float:
        """The peer's scale. It uses the rounded beta, so that the local volatility at `level` is kept."""
        return volatility * math.pow(level, 1 - self.beta)


def _quantlib_price(*, kind: str, strike: float, convention: str, **inputs: Any) -> float:
    """QuantLib's engine takes a driftless forward and a date. A change of clock makes the life one year."""
    model = _Model(**inputs)
    discount = math.exp(-model.rate * model.maturity)
    if model.beta == 1:
        return float(ql.blackFormula(option_type(kind), strike, model.forward, model.deviation, discount))
    option = ql.VanillaOption(plain_payoff(kind, strike), in_a_year())
    alpha = model.scale_for(model.deviation, model.forward)
    value = npv(option, ql.AnalyticCEVEngine(model.forward, alpha, model.beta, flat_curve(0.0)))
    if kind == "call" and convention == "parity" and model.beta > 1:
        value += model.forward * _bubble_share(model)
    return discount * value


def _bubble_share(model: _Model) -> float:
    """What QuantLib's expected payoff lacks of the parity value. Adding it magnifies no error of theirs."""
    return float(special.gammaincc(0.5 / model.elasticity, 0.5 / (model.elasticity * model.deviation) ** 2))


def _quantlib_law(model: _Model) -> Any:
    if model.beta == 1:
        raise Unsupported("QuantLib's CEV law excludes elasticity 0")
    alpha = model.scale_for(model.deviation, model.forward)
    return ql.CEVRNDCalculator(model.forward, alpha, model.beta)


def _quantlib_density(*, level: float, **inputs: Any) -> float:
    return float(_quantlib_law(_Model(**inputs)).pdf(level, 1.0))


def _quantlib_absorption(**inputs: Any) -> float:
    return float(_quantlib_law(_Model(**inputs)).massAtZero(1.0))


def _pyfeng_model(model: _Model) -> Any:
    if model.beta <= 0:
        raise Unsupported("PyFENG needs elasticity > -1")
    if model.beta == 1:
        return pyfeng.Bsm(sigma=model.volatility, intr=model.rate, divr=model.dividend)
    scale = model.scale_for(model.volatility, model.spot)
    return pyfeng.Cev(sigma=scale, beta=model.beta, intr=model.rate, divr=model.dividend)


def _pyfeng_option(measure: str, *, kind: str, strike: float, convention: str, **inputs: Any) -> float:
    model = _Model(**inputs)
    if kind == "call" and convention == "expectation" and model.beta > 1:
        raise Unsupported("PyFENG gives only the parity value of a call")
    terms, cp = (strike, model.spot, model.maturity), sign(kind)
    if measure == "price" and model.beta <= 0:
        # The class refuses such a beta, but its static formula takes it.
        formula = pyfeng.Cev.price_formula
        scale = model.scale_for(model.volatility, model.spot)
        return float(formula(*terms, scale, cp=cp, beta=model.beta, intr=model.rate, divr=model.dividend))
    value = float(getattr(_pyfeng_model(model), measure)(*terms, cp=cp))
    # PyFENG's vega is per unit of its sigma, which is our scale.
    return value * model.scale_for(1.0, model.spot) if measure == "vega" else value


def _pyfeng_absorption(**inputs: Any) -> float:
    model = _Model(**inputs)
    if model.beta >= 1:
        raise Unsupported("PyFENG's mass at zero needs elasticity < 0")
    return float(_pyfeng_model(model).mass_zero(model.spot, model.maturity))


ADAPTERS = [
    Adapter("quantlib", "cev.price", _quantlib_price),
    Adapter("quantlib", "cev.density", _quantlib_density),
    Adapter("quantlib", "cev.absorption_probability", _quantlib_absorption),
    *(
        Adapter("pyfeng", f"cev.{measure}", partial(_pyfeng_option, measure))
        for measure in ("price", "delta", "gamma", "vega", "theta")
    ),
    Adapter("pyfeng", "cev.absorption_probability", _pyfeng_absorption),
]
