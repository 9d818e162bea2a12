"""The noncentral chi-square functions on balls: each method, and a chooser for the layers above.

Arguments are rationals or narrow balls. A ball that is not proved to lie in the domain gives NaN.
"""

import math
from dataclasses import replace

from flint import acb, arb

from refprice.core.errors import NotApplicable
from refprice.core.precision import checkpoint, working_bits
from refprice.numerics.balls import up_to
from refprice.numerics.series import geometric_tail
from refprice.special import inversion
from refprice.special.law import LOWER, UPPER, Law, Value
from refprice.special.ncx2 import bessel_integral, circle, density, ding, series
from refprice.special.ncx2.point import Moment, in_half_variables

# Arb sums Kummer's series in one call, which the time limit cannot interrupt.
_LONGEST_KUMMER = 20_000
_MOST_KUMMER_WORK = 4e9  # terms times bits**1.5: a fraction of a second


def pdf(x: Value, df: Value, nc: Value, method: str | None = None) -> arb:
    at, bits = Moment(0, df, nc, x), working_bits()
    with in_half_variables(at) as (law, _, y):
        if x == 0 and df >= 2:
            return arb(0) if df > 2 else (-law.lam).exp() / 2 if df == 2 else arb.nan()
        if y is None or not _in_domain(at):
            return arb.nan()
        return density.METHODS[method or density.cheapest(law, y)](law, y, bits) / 2


def cdf(x: Value, df: Value, nc: Value) -> arb:
    return evaluate(Moment(0, df, nc, x, LOWER))


def sf(x: Value, df: Value, nc: Value) -> arb:
    return evaluate(Moment(0, df, nc, x, UPPER))


def moment(order: Value, df: Value, nc: Value) -> arb:
    return evaluate(Moment(order, df, nc))


def lower_moment(order: Value, x: Value, df: Value, nc: Value) -> arb:
    return evaluate(Moment(order, df, nc, x, LOWER))


def upper_moment(order: Value, x: Value, df: Value, nc: Value) -> arb:
    return evaluate(Moment(order, df, nc, x, UPPER))


def evaluate(at: Moment) -> arb:
    if at.x is not None and at.x == 0:
        return arb(0) if at.side == LOWER else evaluate(Moment(at.order, at.df, at.nc))
    if at.x is None and at.order == 0:
        return arb(1)
    if not _in_domain(at):
        return arb.nan()
    *first, last = cheapest(at)
    for name in first:
        try:
            return METHODS[name](at)
        except NotApplicable:
            continue
    return METHODS[last](at)


def _in_domain(at: Moment) -> bool:
    balls = [arb(value) for value in (at.order, at.df, at.nc, 1 if at.x is None else at.x)]
    _, df, nc, x = balls
    has_mass_at_zero = at.x is None or at.side == LOWER
    return (
        all(ball.is_finite() for ball in balls)
        and bool(df > 0 and x > 0 and (nc > 0 or nc == 0))
        and not (has_mass_at_zero and not 2 * at.order + at.df > 0)
    )


def cheapest(at: Moment) -> list[str]:
    """The names of the methods to try, in order."""
    if at.x is not None and at.order == 0:
        if ding.plan(at, working_bits()) is not None:
            return ["series"]
        mu, lam, y = _sizes(at)
        if circle.plan(mu, lam, y, working_bits()) is not None:
            return ["circle"]
        if max(mu, lam, y) < working_bits():
            return ["series"]
        is_quick = inversion.is_quick(Law.of_chi_square(at.df, at.nc), arb(at.x) / 2)
        return ["inversion", "series"] if is_quick else ["series"]
    return cheapest_for_moment(at)


def cheapest_for_moment(at: Moment) -> list[str]:
    bits = working_bits()
    with in_half_variables(at) as (law, shape, y):
        fallback = "series" if series.is_short(law, shape, y, at.side, bits) else "bessel_integral"
    return ["kummer", fallback] if at.x is None else [fallback]


def by_series(at: Moment) -> arb:
    """The Poisson mixture; see `ncx2.series` and `ncx2.ding`."""
    bits = working_bits()
    if (terms := ding.plan(at, bits)) is not None:
        return ding.tail(at, terms)
    with in_half_variables(at) as (law, shape, y):
        if y is None:
            value = series.raw_moment(law, shape, series.plan(law, shape, None, at.side, bits))
        elif at.order == 0 and law.mu + law.lam > 2 and (law.deviations(y) > 3) != (at.side == UPPER):
            # The tail asked for is then not small. The other is the shorter, or needs no Gamma(a, x).
            window = series.plan(law, shape, y, -at.side, bits)
            value = 1 - series.truncated_moment(law, shape, y, -at.side, window)
        else:
            value = series.truncated_moment(law, shape, y, at.side, series.plan(law, shape, y, at.side, bits))
        return value if at.order == 0 else value * arb(2) ** arb(at.order)


def by_inversion(at: Moment) -> arb:
    """A tail from the generating function; see `special.inversion`."""
    bits = working_bits()
    with in_half_variables(at) as (law, _, y):
        assert y is not None and at.order == 0
        return inversion.tail(law, y, at.side, inversion.plan(law, y, bits))


def by_circle(at: Moment) -> arb:
    """A tail from a loop about the origin; see `ncx2.circle`."""
    rule = circle.plan(*_sizes(at), working_bits())
    with in_half_variables(at) as (law, _, y):
        assert y is not None and at.order == 0
        return circle.tail(law, y, at.side, rule)


def _sizes(at: Moment) -> tuple[float, float, float]:
    """mu, lam and y, for planning."""
    assert at.x is not None
    return float(arb(at.df)) / 2, float(arb(at.nc)) / 2, float(arb(at.x)) / 2


def by_kummer(at: Moment) -> arb:
    """The raw moment 2**order Gamma(shape) / Gamma(mu) exp(-lam) 1F1(shape; mu; lam); Sousa (5.24).

    Arb bounds the remainders of its own expansion for a large argument, and of its power series.
    """
    bits = working_bits()
    with in_half_variables(at) as (law, shape, _):
        mu, lam, order = law.mu, law.lam, arb(at.order)
        size = (abs(order) + 1) * (shape + abs(order) + 1)
        if lam > 4 * working_bits() and size < 4 * lam and 8 * (mu + abs(order)) < lam:
            if order.is_integer() and order > 0 and (whole := order.unique_fmpz()):
                return arb(2) ** order * whole_moment(law, int(whole), arb((1, -bits)))
            kummer = acb(lam).hypgeom_1f1(acb(shape), acb(mu)).real
        elif (peak := float(law.index_of_moment(shape).max(lam))) < min(20 * bits, _LONGEST_KUMMER):
            terms = int(peak + math.sqrt(3 * peak * bits) + bits / 2 + 8)
            if terms * working_bits() ** 1.5 > _MOST_KUMMER_WORK and working_bits() > bits + 2000:
                raise NotApplicable("Kummer's series is too long at inputs of such sizes")
            kummer = acb(lam).hypgeom([acb(shape)], [acb(mu)], n=terms).real
        else:
            raise NotApplicable("neither the series nor the expansion of Kummer's function is quick here")
        return (order * arb.const_log2() + shape.lgamma() - mu.lgamma() - lam).exp() * kummer


def whole_moment(law: Law, order: int, goal: arb) -> arb:
    """E Y**order, the sum over k of C(order, k) (mu + k) ... (mu + order - 1) lam**k, from k = order down.

    Term k - 1 is k (mu + k - 1) / ((order - k + 1) lam) times term k. That ratio falls with k, so a geometric
    series bounds the rest. Arb would sum every term, in one call that the time limit cannot interrupt.
    """
    total = term = law.lam**order
    for k in range(order, 0, -1):
        checkpoint()
        ratio = k * (law.mu + (k - 1)) / ((order - k + 1) * law.lam)
        if (rest := geometric_tail(term, ratio)) < goal * total:
            return total + up_to(rest)
        term *= ratio
        total += term
    return total


def derivative_by_parts(at: Moment) -> arb:
    """The derivative in nc, (5.36) and (5.38), summed by parts so that little cancels.

    The density's derivative in nc is minus the derivative in x of the density with df + 2.
    """
    value = arb(0) if at.order == 0 else at.order * evaluate(replace(at, order=at.order - 1, df=at.df + 2))
    if at.x is None or at.x == 0:
        return value
    return value + at.side * arb(at.x) ** arb(at.order) * pdf(at.x, at.df + 2, at.nc)


def derivative_by_difference(at: Moment) -> arb:
    """(5.36) and (5.38) as they stand: the terms in i / nc add up to half the moment with df + 2."""
    return (evaluate(replace(at, df=at.df + 2)) - evaluate(at)) / 2


METHODS = {
    "series": by_series,
    "inversion": by_inversion,
    "circle": by_circle,
    "kummer": by_kummer,
    "bessel_integral": bessel_integral.moment,
}
