"""QuantLib on the models of Vasicek, and of Hull and White."""

from itertools import pairwise
from typing import Any

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql
from refprice.certification.peers.market import flat_curve, npv, option_type, today, whole_days


def _check_rates(kappa: float, sigma: float) -> None:
    if kappa <= 0 or sigma == 0:
        raise Unsupported("QuantLib needs kappa > 0 and sigma > 0")


def _vasicek(short_rate: float, kappa: float, theta: float, sigma: float) -> Any:
    _check_rates(kappa, sigma)
    return ql.Vasicek(short_rate, kappa, theta, sigma)


def _vasicek_bond(maturity: float, **model: float) -> float:
    return float(_vasicek(**model).discountBond(0.0, maturity, model["short_rate"]))


def _vasicek_option(kind: str, strike: float, expiry: float, maturity: float, **model: float) -> float:
    return float(_vasicek(**model).discountBondOption(option_type(kind), strike, expiry, maturity))


def _without_interest(kappa: float, sigma: float) -> Any:
    """Hull-White on a curve of zero rates. Another curve only shifts the short rate and scales each bond."""
    _check_rates(kappa, sigma)
    return ql.HullWhite(flat_curve(0.0), kappa, sigma)


def _hull_white_bond(start: float, maturity: float, kappa: float, sigma: float, **at: float) -> float:
    bond = _without_interest(kappa, sigma).discountBond(
        start, maturity, at["short_rate"] - at["forward_rate"]
    )
    return at["maturity_discount"] / at["start_discount"] * float(bond)


def _hull_white_option(
    kind: str, strike: float, expiry: float, maturity: float, kappa: float, sigma: float, **at: float
) -> float:
    model, bond = _without_interest(kappa, sigma), at["maturity_discount"]
    scaled = strike * at["expiry_discount"] / bond
    return bond * float(model.discountBondOption(option_type(kind), scaled, expiry, maturity))


def _swaption(
    kind: str, strike: float, expiry: float, times: list[float], kappa: float, sigma: float, **at: Any
) -> float:
    """The clock stays near the true one, since QuantLib seeks the critical short rate in a fixed range."""
    _check_rates(kappa, sigma)
    if expiry == 0:
        raise Unsupported("the expiry must be positive")
    gaps = [later - earlier for earlier, later in pairwise([expiry, *times])]
    ratios = [accrual / gap for accrual, gap in zip(at.get("accruals") or gaps, gaps, strict=True)]
    if max(ratios) - min(ratios) > 1e-13:
        raise Unsupported("the accruals must be in proportion to the gaps between the dates")
    days = whole_days([expiry, *times])
    stretch = max(1, round(365 * times[-1] / days[-1]))
    if stretch * days[-1] > ql.Date.maxDate() - today():
        raise Unsupported("the swap ends past QuantLib's last date")
    pace, dates = times[-1] * 365 / (stretch * days[-1]), [today() + stretch * day for day in days]
    counter, schedule = ql.Actual365Fixed(), ql.Schedule(dates)
    factors = [1.0, at["expiry_discount"], *at["discounts"]]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve([today(), *dates], factors, counter))
    index = ql.IborIndex(
        "floating",
        ql.Period("1D"),
        0,
        ql.USDCurrency(),
        ql.NullCalendar(),
        ql.Unadjusted,
        False,
        counter,
        curve,
    )
    side, fixed = ql.Swap.Payer if kind == "payer" else ql.Swap.Receiver, strike * ratios[0] * pace
    swap = ql.VanillaSwap(side, 1.0, schedule, fixed, counter, schedule, index, 0.0, counter)
    option = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
    return npv(option, ql.JamshidianSwaptionEngine(ql.HullWhite(curve, kappa * pace, sigma * pace**1.5)))


ADAPTERS = [
    Adapter("quantlib", "vasicek.bond", _vasicek_bond),
    Adapter("quantlib", "vasicek.bond_option", _vasicek_option),
    Adapter("quantlib", "hull_white.bond", _hull_white_bond),
    Adapter("quantlib", "hull_white.bond_option", _hull_white_option),
    Adapter("quantlib", "hull_white.swaption", _swaption),
]
