"""Default probabilities and recovery legs by Kummer's function.

Let P(u) = 1 - exp(-b u) s(X(u)) be the probability of default by u. Recovery of treasury is worth
exp(-r T) P(T). Recovery of face value is the integral of exp(-r u) dP(u); by parts, it is the treasury leg
plus the interest earned by being paid early, r times the integral of exp(-r u) P(u). That form holds at c = 0
too, where Sousa (4.19) is 0 times a pole. X is proportional to S**(1 / nu) / scale**2.
"""

from flint import arb, fmpq

from refprice.core.precision import extra_precision
from refprice.models.cev import still
from refprice.models.cev.contract import Measure
from refprice.models.european import grown
from refprice.models.jdcev.issuer import Claim, Issuer
from refprice.models.jdcev.kummer import Survival
from refprice.models.jdcev.time_integrals import Weight, loss_integral
from refprice.numerics.balls import size_bits
from refprice.numerics.exponentials import exprel, exprel_slope

_DISCOUNT = Weight(fmpq(1))


def plain_survival(issuer: Issuer) -> arb | fmpq | None:
    """With no time or no volatility, only the constant hazard acts."""
    is_plain = issuer.maturity == 0 or issuer.is_still
    return grown(fmpq(1), -issuer.b * issuer.maturity) if is_plain else None


def plain_default_probability(issuer: Issuer) -> arb | None:
    return None if plain_survival(issuer) is None else -arb(-issuer.b * issuer.maturity).expm1()


def plain_value(at: Claim) -> arb | fmpq | None:
    if zero_delta(at) is None:
        return None
    return still.recovery_value(at.amount, at.recovery, at.rate, at.b, at.maturity)


def zero_delta(at: Claim) -> fmpq | None:
    is_worthless = at.recovery == "none" or at.amount == 0 or at.maturity == 0
    return fmpq(0) if is_worthless or at.is_still else None


def survival(issuer: Issuer) -> arb:
    """Sousa (4.17)."""
    with extra_precision(lost_bits(issuer)):
        return issuer.discount(issuer.b) * survival_of(issuer).value(issuer.half_start())


def default_probability(issuer: Issuer) -> arb:
    """1 - exp(-b T) + exp(-b T) g, a sum of positive terms."""
    with extra_precision(lost_bits(issuer)):
        loss = survival_of(issuer).loss(issuer.half_start())
        return issuer.discount(issuer.b) * loss - arb(-issuer.b * issuer.maturity).expm1()


def value(at: Claim) -> arb:
    """Sousa (4.16) and (4.19)."""
    leg = at.discount(at.rate) * default_probability(at)
    return at.amount * (leg + early_interest("price", at) if at.recovery == "face" else leg)


def delta(at: Claim) -> arb:
    with extra_precision(lost_bits(at)):
        slope = survival_of(at).slope(at.half_start())
    leg = -at.discount(at.rate + at.b) * slope / (at.nu * at.spot)
    return at.amount * (leg + early_interest("delta", at) if at.recovery == "face" else leg)


def early_interest(measure: Measure, issuer: Issuer) -> arb:
    """The face-value leg less the treasury leg, per unit, or one of its Greeks other than theta.

    Each derivative of g in X is a difference of g at neighbouring nu: X g' = -nu (g[nu + 1] - g[nu]), and
    S**2 times the second derivative in S is (1 + 1 / nu) (g[nu + 2] - g[nu + 1]).
    """
    assert measure != "theta"
    rate, nu, spot = issuer.rate, issuer.nu, issuer.spot
    if rate == 0 and measure != "rho":
        return arb(0)

    def integral(steps: int, weight: Weight = _DISCOUNT) -> arb:
        return loss_integral(issuer, survival_of(issuer).raised(steps), weight)

    if measure == "price":
        return rate * (_constant_hazard(issuer, fmpq(0)) + integral(0))
    with extra_precision(size_bits(nu)):
        if measure == "gamma":
            return rate * (1 + 1 / nu) / spot**2 * (integral(2) - integral(1))
        if measure == "rho":
            own = _constant_hazard(issuer, -rate) + integral(0, Weight(fmpq(1), -rate, -rate * nu))
            return own + integral(1, Weight(per_drift=rate * nu)) if rate else own
        rise = rate * (integral(1) - integral(0))
        return -rise / spot if measure == "delta" else 2 * nu * rise / issuer.volatility()


def survival_of(issuer: Issuer) -> Survival:
    return Survival(issuer.nu, issuer.power)


def lost_bits(issuer: Issuer) -> int:
    """At c = 0 the loss is about exp(-X), which magnifies the error of X. Elsewhere X**nu does."""
    return min(size_bits(issuer.half_start()), 64) if issuer.c == 0 else size_bits(issuer.nu)


def _constant_hazard(issuer: Issuer, per_time: fmpq) -> arb:
    """The integral of (1 + per_time u) exp(-r u) (1 - exp(-b u)) from 0 to T."""
    if issuer.b == 0:
        return arb(0)
    end = issuer.maturity
    with extra_precision(size_bits(1 / (issuer.b * end))):
        without, within = arb(-issuer.rate * end), arb(-(issuer.rate + issuer.b) * end)
        flat = exprel(without) - exprel(within)
        return end * (flat + per_time * end * (exprel_slope(without) - exprel_slope(within)))
