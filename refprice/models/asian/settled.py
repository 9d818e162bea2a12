"""The cases with no chance left in them: no time, no volatility, or a strike that the past already covers.

The option is then worth nothing, or plus or minus the forward contract exp(-rate maturity) excess / tau. Here
excess = spot I - shortfall, and I is the integral of exp((rate - dividend) t) up to the maturity.
Each is a sum of exponentials of rationals, so a zero is known to be one.
"""

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.models.asian.option import Option
from refprice.models.asian.tails import Tail, mean
from refprice.numerics.exponential_sums import ExactSum

_ZERO, _ONE = fmpq(0), fmpq(1)


def normalized(tail: Tail) -> arb | fmpq | None:
    """Fact 3.1, and the payoff at h = 0."""
    if tail.q <= 0:
        return mean(tail.nu, tail.h) - tail.q
    return _ZERO if tail.h == 0 else None


def price(option: Option) -> arb | fmpq | None:
    """The price or its derivative."""
    if not _is_settled(option):
        return None
    is_instant = option.elapsed + option.maturity == 0
    excess = _amount(option, option.spot - option.strike) if is_instant else _excess(option)
    forward = _instant_forward if is_instant else _forward
    if not excess and _starts_smoothly(option):
        return max(option.sign * forward(option), _ZERO)
    if not excess and _has_kink(option):
        raise DomainError(
            f"the average is sure to equal the strike: the price has a kink there, and no derivative in "
            f"{option.wrt[0]}"
        )
    if option.wrt in (("spot", "spot"), ("sigma",)) or option.sign * excess.sign() <= 0:
        return _ZERO
    return option.sign * forward(option)


def density(option: Option) -> fmpq | None:
    if not _is_settled(option):
        return None
    if not _excess(option):
        raise DomainError("sigma = 0 and the average is sure to equal x, so it has no density there")
    return _ZERO


def _is_settled(option: Option) -> bool:
    return bool(option.sigma == 0 or option.maturity == 0 or option.shortfall <= 0)


def _starts_smoothly(option: Option) -> bool:
    """Whether this is the slope from a maturity of 0, which is one-sided, and free of the noise."""
    return option.wrt == ("maturity",) and option.maturity == 0 and (option.elapsed > 0 or option.sigma == 0)


def _has_kink(option: Option) -> bool:
    """Whether the derivative fails to exist, given that the average is sure to equal the strike."""
    if option.wrt == ("maturity",):
        # With no volatility and no drift, a spot at the strike keeps the average there at every maturity.
        return not (option.sigma == 0 and option.rate == option.dividend and option.spot == option.strike)
    if option.maturity == 0:
        return option.elapsed == 0 and "spot" in option.wrt
    return bool(option.wrt)


def _amount(option: Option, fixed: fmpq, growing: fmpq = _ZERO) -> ExactSum:
    """fixed + growing exp((rate - dividend) maturity)."""
    return ExactSum.of([(fixed, _ZERO), (growing, (option.rate - option.dividend) * option.maturity)])


def _integral(option: Option) -> ExactSum:
    drift = option.rate - option.dividend
    return _amount(option, option.maturity) if drift == 0 else _amount(option, -1 / drift, 1 / drift)


def _excess(option: Option) -> ExactSum:
    return _integral(option) * option.spot + _amount(option, -option.shortfall)


def _forward(option: Option) -> arb | fmpq:
    """The forward contract, or its first derivative in the spot, the maturity or the rate."""
    spot, time, drift = option.spot, option.maturity, option.rate - option.dividend
    life, amount = option.elapsed + time, _excess(option)
    if option.wrt == ("spot",):
        amount = _integral(option)
    elif option.wrt == ("maturity",):
        amount = _amount(option, -option.strike, spot) + amount * (-option.rate - 1 / life)
    elif option.wrt == ("rate",) and drift == 0:
        amount = _amount(option, spot * time * time / 2) + amount * -time
    elif option.wrt == ("rate",):
        amount = (
            _amount(option, _ZERO, spot * time / drift) + _integral(option) * (-spot / drift) + amount * -time
        )
    return (amount * ExactSum.of([(1 / life, -option.rate * time)])).value()


def _instant_forward(option: Option) -> fmpq:
    """The limit of `_forward` as the maturity shrinks, with nothing elapsed."""
    excess = option.spot - option.strike
    ageing = option.spot * (option.rate - option.dividend) / 2 - option.rate * excess
    return {"": excess, "spot": _ONE, "maturity": ageing, "rate": _ZERO}[" ".join(option.wrt)]
