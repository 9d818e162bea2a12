"""CEV and JDCEV with no volatility: the share grows at a fixed rate, until a default at the hazard b.

Each value is a sum of exponentials of rationals, so its zeros are exact. Vega is the slope from above.

With no hazard these values hold at any volatility in two more cases. A call struck at 0 is the share without
its dividends, and a put is worthless. As the maturity falls to 0, the time value vanishes faster than any
power of it.
"""

from flint import arb, fmpq

from refprice.models.cev.contract import Measure
from refprice.models.european import Terms
from refprice.numerics.exponential_sums import ExactSum, Parts

_ZERO = fmpq(0)


def option(measure: Measure, terms: Terms, hazard: fmpq = _ZERO, recovery: str = "none") -> arb | fmpq:
    time, decay = terms.maturity, terms.rate + hazard
    if measure == "vega" and time != 0 and terms.spot == terms.strike and decay == terms.dividend:
        return terms.asset() * (time / (2 * arb.pi())).sqrt()
    asset, cash = terms.sign * terms.spot, -terms.sign * terms.strike
    exponents = -terms.dividend * time, -decay * time
    factors = {
        "price": (asset, cash),
        "delta": (fmpq(terms.sign), _ZERO),
        "theta": (terms.dividend * asset, decay * cash),
        "rho": (_ZERO, -time * cash),
    }
    exercised = ExactSum.of(zip(factors["price"], exponents, strict=True)).sign() > 0
    legs = zip(factors[measure], exponents, strict=True) if exercised and measure in factors else ()
    paid = _recovery(measure, recovery, terms.rate, hazard, time)
    return ExactSum.of([*legs, *((terms.strike * factor, power) for factor, power in paid)]).value()


def recovery_value(amount: fmpq, recovery: str, rate: fmpq, hazard: fmpq, time: fmpq) -> arb | fmpq:
    paid = _recovery("price", recovery, rate, hazard, time)
    return ExactSum.of((amount * factor, power) for factor, power in paid).value()


def _recovery(measure: Measure, recovery: str, rate: fmpq, hazard: fmpq, time: fmpq) -> Parts:
    """1 paid on default: exp(-r T) (1 - exp(-b T)), or the integral of b exp(-(r + b) u) if at once."""
    decay = rate + hazard
    safe, risky = -rate * time, -decay * time
    by_measure: dict[str, Parts] = {}
    if recovery == "treasury":
        by_measure = {
            "price": [(fmpq(1), safe), (fmpq(-1), risky)],
            "theta": [(rate, safe), (-decay, risky)],
            "rho": [(-time, safe), (time, risky)],
        }
    elif recovery == "face" and decay == 0:
        by_measure = {
            "price": [(hazard * time, _ZERO)],
            "theta": [(-hazard, _ZERO)],
            "rho": [(-hazard * time**2 / 2, _ZERO)],
        }
    elif recovery == "face":
        share = hazard / decay
        by_measure = {
            "price": [(share, _ZERO), (-share, risky)],
            "theta": [(-hazard, risky)],
            "rho": [(-share / decay, _ZERO), (share / decay + share * time, risky)],
        }
    return by_measure.get(measure, [])
