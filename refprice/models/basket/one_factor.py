"""Baskets driven by a single Gaussian factor, as at a correlation of 1 or -1."""

from flint import arb, fmpq

from refprice.core.errors import NotApplicable
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import normal_mass, up_to
from refprice.numerics.exponential_sums import sign_changes


def by_one_factor(terms: Terms) -> arb | fmpq:
    """Each P_j(E) is the normal mass of the intervals on which a sum of exponentials is positive.

    The zeros of the sum are covered by proved balls. Each ball may or may not lie in E, so it adds anything
    from 0 to its own mass. Nothing is truncated.
    """
    if terms.rank != 1:
        raise NotApplicable("it needs assets that are driven by one factor")
    c = terms.relative
    order, zeros = break_even_points(terms)
    if zeros is None:
        return arb.nan()
    if not zeros and terms.signs[order[0]] < 0:
        return fmpq(0)
    deviation = arb(c[1, 1]).sqrt()
    total = arb(0)
    for j, payment in terms.payments.items():
        chance, start, sign = arb(0), None, terms.signs[order[0]]
        for zero, sign_after in zeros:
            low, high = ((end - c[j, 1]) / deviation for end in (zero.lower(), zero.upper()))
            if sign > 0:
                chance += normal_mass(start, low)
            chance += up_to(normal_mass(low, high))
            start, sign = high, sign_after
        if sign > 0:
            chance += normal_mass(start, None)
        total += payment.ball() * chance
    return total


def break_even_points(terms: Terms) -> tuple[list[int], list[tuple[arb, int]] | None]:
    """The terms in order of their loadings, and `sign_changes` of their sum as a function of X_1 - X_0."""
    c = terms.relative
    order = sorted(range(terms.count), key=lambda j: c[j, 1])
    amounts = [terms.amounts[j].ball() * arb(-c[j, j] / 2).exp() for j in order]
    return order, sign_changes(amounts, [c[j, 1] / c[1, 1] for j in order])
