"""CEV prices and Greeks in closed form.

A price is A - B, an asset leg less a cash leg, each a present value times a probability. The model enters
only through the total variance w = sigma**2 tau, so with W = w dV/dw, which is w S**2 gamma / 2,

    vega = 2 W / sigma,    theta = q A - r B - W dlog(tau)/dT,    rho = T B + W dlog(tau)/dr.

The last two use K dV/dK = -B, and that V exp(q T) depends on r and T only through w and K exp((q - r) T).
"""

from flint import acb, arb, fmpq

from refprice.core.precision import extra_precision
from refprice.models.cev import still
from refprice.models.cev.contract import Contract, Measure
from refprice.models.cev.gamma_series import lower_mixture, poisson_weight
from refprice.models.cev.tails import pdf, tail
from refprice.models.european import lost_bits
from refprice.numerics.balls import normal_cdf, normal_pdf
from refprice.special.gamma import balls as gamma
from refprice.special.law import LOWER, UPPER


def closed_form(measure: Measure, at: Contract) -> arb | fmpq | None:
    if at.terms.maturity == 0 or at.diffusion.is_still or (at.terms.strike == 0 and not at.omits_bubble):
        return still.option(measure, at.terms)
    if at.diffusion.elasticity == 0:
        return by_formula(measure, at)
    return None


def by_formula(measure: Measure, at: Contract) -> arb:
    """Schroder's noncentral chi-square form, Sousa (2.9) and (2.10), and its derivatives."""
    terms, diffusion = at.terms, at.diffusion
    if diffusion.elasticity == 0:
        lost = lost_bits(terms.moneyness(), _deviation(at))
    else:
        lost = diffusion.lost_bits(terms.strike)
    with extra_precision(lost):
        shares = _shares(at)
        if measure == "delta":
            return terms.sign * terms.asset() / terms.spot * shares.delta()
        if measure == "gamma":
            total_variance = diffusion.variance() * diffusion.clock()
            return 2 * terms.asset() * shares.convexity() / (terms.spot**2 * total_variance)
        if measure == "vega":
            return 2 * terms.asset() * shares.convexity() / diffusion.volatility()
        cash_leg = terms.sign * terms.cash() * shares.cash()
        if measure == "rho":
            return (
                terms.maturity * cash_leg + terms.asset() * shares.convexity() * diffusion.clock_per_drift()
            )
        asset_leg = terms.sign * terms.asset() * shares.asset()
        if measure == "price":
            return asset_leg - cash_leg
        decay = terms.asset() * shares.convexity() * diffusion.clock_per_time()
        return terms.dividend * asset_leg - terms.rate * cash_leg - decay


def is_near_origin(x: arb, y: arb) -> bool:
    """Whether y is so small that a function of it differs little from its value at 0. It picks a formula."""
    return y < 1 and x * y < 100


def _deviation(at: Contract) -> arb:
    return arb(at.diffusion.variance() * at.terms.maturity).sqrt()


def _shares(at: Contract) -> "_Bessel | _Lognormal | _ExpectedShare":
    elasticity = at.diffusion.elasticity
    if elasticity == 0:
        return _Lognormal(at)
    if at.terms.strike == 0:
        return _ExpectedShare(at)
    return _ExpectedCall(at) if at.omits_bubble else _Bessel(at)


class _Lognormal:
    def __init__(self, at: Contract) -> None:
        self.sign, self.deviation = at.terms.sign, _deviation(at)
        self.d1 = at.terms.moneyness() / self.deviation + self.deviation / 2

    def asset(self) -> arb:
        return normal_cdf(self.sign * self.d1)

    def cash(self) -> arb:
        return normal_cdf(self.sign * (self.d1 - self.deviation))

    def delta(self) -> arb:
        return self.asset()

    def convexity(self) -> arb:
        return normal_pdf(self.d1) * self.deviation / 2


class _Bessel:
    """What a model contributes to the formulas above; here with elasticity != 0, and a call's parity value.

    The sign of the elasticity swaps x with y, and the two degrees of freedom. Delta is one term, since
    Q(y; df + 2, x) = Q(y; df, x) + 2 pdf(y; df + 2, x).
    """

    def __init__(self, at: Contract) -> None:
        self.sign, self.df = at.terms.sign, 2 * at.diffusion.nu
        self.x, self.y = at.diffusion.coordinates(at.terms.strike)
        is_falling = at.diffusion.elasticity < 0
        self.point, self.nc = (self.y, self.x) if is_falling else (self.x, self.y)
        self.asset_df, self.cash_df = (self.df + 2, self.df) if is_falling else (self.df, self.df + 2)

    def asset(self) -> arb:
        """|A| / (S exp(-q T))."""
        return tail(self.sign, self.point, self.asset_df, self.nc)

    def cash(self) -> arb:
        """|B| / (K exp(-r T)), the probability of exercise."""
        return tail(-self.sign, self.nc, self.cash_df, self.point)

    def delta(self) -> arb:
        """delta / exp(-q T), times -1 for a put."""
        return tail(self.sign, self.point, self.cash_df, self.nc)

    def convexity(self) -> arb:
        """W / (S exp(-q T))."""
        return self.df * pdf(self.point, self.df + 2, self.nc)


class _ExpectedCall(_Bessel):
    """The parity call less the bubble, which is the parity call at an infinite strike, where y = 0."""

    def asset(self) -> arb:
        return self._rise_of_tail(self.df)

    def delta(self) -> arb:
        return self._rise_of_tail(self.df + 2)

    def convexity(self) -> arb:
        x, y, order = self.x, self.y, self.df / 2 + 1
        central = poisson_weight(order - 1, x / 2) / 2
        if not is_near_origin(x, y):
            return super().convexity() - self.df * central
        # pdf / central is exp(-y/2) 0F1(order; x y / 4). Take the 1 out of both factors.
        z = x * y / 4
        bessel_less_one = z / order * acb(z).hypgeom([1], [2, acb(order + 1)]).real
        return self.df * central * ((-y / 2).expm1() + (-y / 2).exp() * bessel_less_one)

    def _rise_of_tail(self, df: fmpq) -> arb:
        """Q(x; df, y) - Q(x; df, 0), with no difference of two close numbers."""
        x, y = self.x, self.y
        if is_near_origin(x, y):
            return lower_mixture(df / 2, x / 2, fmpq(1), y / 2)
        if x < df:
            return gamma.lower(df / 2, x / 2) - tail(LOWER, x, df, y)
        return tail(UPPER, x, df, y) - gamma.upper(df / 2, x / 2)


class _ExpectedShare:
    """The expected payoff of a call struck at 0, where y is infinite."""

    def __init__(self, at: Contract) -> None:
        self.nu, self.half_x = at.diffusion.nu, at.diffusion.start() / 2

    def asset(self) -> arb:
        return gamma.lower(self.nu, self.half_x)

    def cash(self) -> arb:
        return arb(1)

    def delta(self) -> arb:
        return gamma.lower(self.nu + 1, self.half_x)

    def convexity(self) -> arb:
        return -self.nu * poisson_weight(self.nu, self.half_x)
