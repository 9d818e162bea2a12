"""Series with a proved geometric tail."""

from collections.abc import Iterable

from flint import arb

from refprice.core.precision import checkpoint, tolerance
from refprice.numerics.balls import plus_or_minus


def geometric_tail(term: arb, ratio: arb) -> arb:
    """A bound on the sum of all terms after `term`, if none is more than `ratio` times the one before.

    The sizes are at most |term| (ratio + ratio**2 + ...). The bound is NaN unless ratio < 1 is proved.
    """
    ratio = ratio.abs_upper()
    return term.abs_upper() * ratio / (1 - ratio) if ratio < 1 else arb.nan()


def sum_series(terms: Iterable[tuple[arb, arb]]) -> arb:
    """Sum pairs (term, ratio), where `ratio` bounds |next / previous| for every later term.

    Give a ratio of 1 or more while no bound holds yet. The sum stops once the tail is below the working
    precision or below the rounding error already made, and the tail's bound is added.
    """
    total, goal = arb(0), tolerance()
    for term, ratio in terms:
        checkpoint()
        total += term
        if not total.is_finite():
            break
        tail = geometric_tail(term, ratio)
        if tail <= goal * total.abs_upper() or tail <= total.rad():
            return total + plus_or_minus(tail)
    return total
