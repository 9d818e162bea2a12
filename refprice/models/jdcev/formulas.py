"""JDCEV option prices and Greeks from truncated moments of the noncentral chi-square.

With nothing paid on default an option is A - B, an asset leg less a cash leg: Sousa (4.10) and (4.11). The
model enters through the total variance w = sigma**2 tau, and W = w dV/dw gives every Greek:

    S delta = A - W / nu                                  (V is homogeneous in S, K and w**nu)
    S**2 gamma / 2 = W / (sigma**2 tau) - c (B - W / nu)  (the backward equation in w)
    vega = 2 W / sigma
    theta = q A - (r + b) B - W dlog(tau)/dT
    rho = T B + W dlog(tau)/dr

A put with recovery of treasury is the call plus a forward, so it takes the call's W and gamma.
"""

from functools import cached_property

from flint import arb, fmpq

from refprice.core.precision import extra_precision
from refprice.models.cev import still
from refprice.models.cev.contract import Measure
from refprice.models.cev.formulas import is_near_origin
from refprice.models.cev.tails import pdf, tail
from refprice.models.jdcev import recovery
from refprice.models.jdcev.issuer import Option
from refprice.numerics.balls import size_bits


def closed_form(measure: Measure, at: Option) -> arb | fmpq | None:
    terms, issuer = at.terms, at.issuer
    if terms.maturity != 0 and issuer.is_still:
        return still.option(measure, terms, issuer.b, at.recovery)
    if terms.maturity != 0 and terms.strike != 0:
        return None
    limit = still.option(measure, terms)
    # Default in the next instant saves a call its strike, and pays a put its recovery or costs it its payoff.
    exercised = terms.payoff() > 0
    owed = terms.sign * exercised + (at.recovery != "none")
    if measure != "theta" or owed * terms.strike == 0:
        return limit
    hazard = issuer.b + issuer.c * issuer.variance() if issuer.c else issuer.b
    return limit - hazard * owed * terms.strike


def by_moments(measure: Measure, at: Option) -> arb:
    issuer = at.issuer
    lost = issuer.lost_bits(at.terms.strike) + size_bits(issuer.nu)
    if measure == "gamma":
        lost += min(size_bits(issuer.half_start()), 4096)
    with extra_precision(lost):
        value = _Legs(at).measure(measure)
    if at.recovery == "face" and measure != "theta":
        value += at.terms.strike * recovery.early_interest(measure, issuer)
    return value


class _Legs:
    """The pieces of an option. Except in theta, its recovery is taken as paid at maturity."""

    def __init__(self, at: Option) -> None:
        self.terms, self.issuer, self.recovery = at.terms, at.issuer, at.recovery
        self.x, self.y = at.issuer.coordinates(at.terms.strike)
        # The side whose W and gamma the option has.
        self.side = at.terms.sign if at.recovery == "none" else 1

    def measure(self, measure: Measure) -> arb:
        terms, issuer = self.terms, self.issuer
        if measure == "price":
            return self.asset_leg() - self.cash_leg()
        if measure == "delta":
            return (self.asset_leg() - self.convexity / issuer.nu) / terms.spot
        if measure == "vega":
            return 2 * self.convexity / issuer.volatility()
        if measure == "rho":
            return terms.maturity * self.cash_leg() + self.convexity * issuer.clock_per_drift()
        if measure == "gamma":
            half = self.convexity / (issuer.variance() * issuer.clock())
            if issuer.c:
                half -= issuer.c * (self.surviving_cash(self.side) - self.convexity / issuer.nu)
            return 2 * half / terms.spot**2
        return terms.dividend * self.asset_leg() - self.carry() - self.convexity * issuer.clock_per_time()

    def carry(self) -> arb:
        """Theta's term (r + b) B. With recovery, b multiplies the call's B instead.

        Recovery of face value is not put off by a later maturity, so r does not multiply it.
        """
        rate, b = self.issuer.rate, self.issuer.b
        if self.recovery == "none":
            return (rate + b) * self.cash_leg()
        waiting = self.cash_leg() if self.recovery == "treasury" else self.surviving_cash(-1)
        return rate * waiting + b * self.surviving_cash(1)

    def asset_leg(self) -> arb:
        sign = self.terms.sign
        return sign * self.terms.asset() * tail(sign, self.y, self.issuer.df, self.x)

    def cash_leg(self) -> arb:
        leg = self.surviving_cash(self.terms.sign)
        if self.recovery == "none":
            return leg
        return leg - self.terms.cash() * recovery.default_probability(self.issuer)

    def surviving_cash(self, side: int) -> arb:
        """B for the call (side 1) or for the put without recovery (side -1)."""
        return side * self._cash_moment(side, 0, self.issuer.df)

    @cached_property
    def convexity(self) -> arb:
        """W, from the forward equation: diffusion across the strike, plus default from beyond it."""
        issuer, x, y = self.issuer, self.x, self.y
        nu, df = issuer.nu, issuer.df
        if self.side < 0 and is_near_origin(x, y):
            # For a put those two cancel as y falls. Integration by parts takes the difference exactly.
            return nu * (x * self._cash_moment(-1, 1, df + 2) - self._cash_moment(-1, 0, df))
        total = 2 * nu * self.terms.asset() * pdf(y, df, x)
        if issuer.c:
            return total + 2 * self.side * nu * issuer.power * self._cash_moment(self.side, 1, df)
        if self.side > 0:
            return total
        # At c = 0 the put's second term is 0 times a pole. Its limit is the flow of paths into zero.
        return total - self._surviving_strike() * recovery.survival_of(issuer).slope(x / 2)

    def _cash_moment(self, side: int, step: int, df: fmpq) -> arb:
        """K exp(-(r + b) T) x**nu times the moment of order -nu - step, above y or below it."""
        nu = self.issuer.nu
        return self._surviving_strike() * self.x ** arb(nu) * tail(side, self.y, df, self.x, -nu - step)

    def _surviving_strike(self) -> arb:
        return self.terms.strike * self.issuer.discount(self.issuer.rate + self.issuer.b)
