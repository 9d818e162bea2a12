"""The Black-Scholes volatility of a price, and the derivatives of any implied volatility."""

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.errors import DomainError
from refprice.core.exact import shown_number
from refprice.core.precision import extra_precision
from refprice.models.closed_forms import ball_of
from refprice.models.european import Terms, grown, lost_bits, sign_of
from refprice.numerics.balls import normal_cdf, normal_pdf
from refprice.numerics.jets import Jet, shape_of
from refprice.numerics.roots import increasing_root, root_jet


def volatility_of(terms: Terms, sign: int, price: arb) -> arb:
    """The volatility at which the call (sign 1) or the put (-1) is worth `price`; NaN if that is too wide.

    The price rises with the volatility, so a change of sign proves the bracket. The search runs in the
    logarithms of both, and starts well for the option that is out of the money.
    """
    if not (price > 0 and price.is_finite()):
        return arb.nan()
    centred = (price / (terms.asset() * terms.cash()).sqrt()).mid()
    guess = (centred * 5 / 2).max(abs(terms.moneyness()) / (1 + 2 * abs(centred.log())).sqrt()).mid()
    with extra_precision(lost_bits(terms.moneyness(), guess) + 8):
        moneyness, asset, cash = terms.moneyness(), terms.asset(), terms.cash()

        def value(deviation: arb) -> arb:
            d1 = moneyness / deviation + deviation / 2
            return sign * (asset * normal_cdf(sign * d1) - cash * normal_cdf(sign * (d1 - deviation)))

        def excess(log_deviation: arb) -> arb:
            return (value(log_deviation.exp()) / price).log()

        def slope(log_deviation: arb) -> arb:
            deviation = log_deviation.exp()
            return asset * deviation * normal_pdf(moneyness / deviation + deviation / 2) / value(deviation)

        return increasing_root(excess, slope, guess.log()).exp() / arb(terms.maturity).sqrt()


def out_of_the_money(moneyness: arb) -> int:
    """The sign of the option with no intrinsic value. At the money either will do."""
    return -1 if moneyness.mid() > 0 else 1


def quoted_volatility(at: dict[str, Any]) -> arb | fmpq:
    """The volatility at which Black-Scholes gives the quoted price.

    Parity turns the quote into the out-of-the-money option's price, which must lie from 0 (no volatility)
    up to, and not at, the value of what that option delivers.
    """
    terms = Terms(sign_of(at["kind"]), at["spot"], at["strike"], at["maturity"], at["rate"], at["dividend"])
    price: fmpq = at["price"]
    asset = grown(terms.spot, -terms.dividend * terms.maturity)
    cash = grown(terms.strike, -terms.rate * terms.maturity)
    ceiling = asset if terms.sign > 0 else cash
    if price >= ceiling:
        raise no_volatility(price, "below", ceiling)
    moneyness = terms.moneyness()
    if moneyness.contains(0) and not moneyness.is_zero():
        return arb.nan()
    intrinsic = terms.sign * (asset - cash) if terms.sign * moneyness > 0 else fmpq(0)
    time_value = price - intrinsic
    if time_value < 0:
        raise no_volatility(price, "at least", intrinsic)
    if time_value == 0:
        return fmpq(0)
    if not price < ceiling:
        return arb.nan()
    return volatility_of(terms, out_of_the_money(moneyness), arb(time_value))


def no_volatility(price: fmpq, relation: str, limit: arb | fmpq) -> DomainError:
    return DomainError(
        f"price = {shown_number(price)}: no volatility gives it; "
        f"it must be {relation} {arb(limit).str(17, radius=False)}"
    )


def inverted(
    price: Callable[..., Certified], solve: Callable[[dict[str, Any]], arb | fmpq], at: dict[str, Any]
) -> arb | fmpq:
    """The volatility that `solve` finds, or its derivative `wrt` by jets of the closed form `price`."""
    inputs = dict(at)
    wrt = inputs.pop("wrt")
    sigma = solve(inputs)
    if not wrt or not arb(sigma).is_finite():
        return sigma
    if sigma == 0:
        raise DomainError("wrt: at the intrinsic value, the implied volatility has no derivatives")
    quoted = inputs.pop("price")
    vega = ball_of(price, ("sigma",), **inputs, sigma=sigma)
    names = list(dict.fromkeys(wrt))
    shape = shape_of(*map(wrt.count, names))
    inputs |= {name: Jet.variable(shape, at[name], axis) for axis, name in enumerate(names)}
    quoted = inputs.pop("price", quoted)
    jet = root_jet(lambda trial: ball_of(price, shape, **inputs, sigma=trial) - quoted, sigma, vega, shape)
    derivative: arb = jet.derivative(*shape.orders)
    return derivative
