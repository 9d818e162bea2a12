"""QuantLib's CoxIngersollRoss model."""

from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import option_type


def _model(short_rate: float, kappa: float, theta: float, sigma: float, risk_price: float) -> Any:
    """QuantLib has no market price of risk, so it gets the speed and level under the pricing measure."""
    speed = kappa + risk_price
    if speed <= 0 or kappa * theta == 0:
        raise Unsupported("QuantLib needs kappa + risk_price > 0 and kappa theta > 0")
    if sigma * sigma >= 2 * kappa * theta:
        raise Unsupported("QuantLib needs 2 kappa theta > sigma^2")
    level = theta * (kappa / speed)
    return ql.CoxIngersollRoss(short_rate, level, speed, sigma)


def _bond(maturity: float, short_rate: float, **model: float) -> float:
    # The constructor refuses a rate of 0, but discountBond reads only the rate that it is passed.
    return float(_model(short_rate or 1.0, **model).discountBond(0.0, maturity, short_rate))


def _coupon_bond(times: list[float], amounts: list[float], **inputs: float) -> float:
    return sum(amount * _bond(time, **inputs) for time, amount in zip(times, amounts, strict=True))


def _bond_option(
    kind: str, strike: float, expiry: float, maturity: float, short_rate: float, **model: float
) -> float:
    if strike == 0 or short_rate == 0:
        raise Unsupported("QuantLib needs strike > 0 and short_rate > 0")
    return float(_model(short_rate, **model).discountBondOption(option_type(kind), strike, expiry, maturity))


ADAPTERS = [
    Adapter("quantlib", "cir.bond", _bond),
    Adapter("quantlib", "cir.coupon_bond", _coupon_bond),
    Adapter("quantlib", "cir.bond_option", _bond_option),
]
