"""The recurrences in the Bessel order, for moments of whole order. They truncate nothing.

In chi-square units, with T(p, df) the upper moment of order p and f the density, Sousa (5.47) is

    T(p, df + 2) = T(p, df) + 2 p T(p - 1, df + 2) + 2 cut^p f(cut; df + 2).

Every term is positive, so it is stable upward. The last term changes sign for the lower moment, which is
therefore run downward. Each order p needs the one below it, down to p = 0, and one starting value.
"""

from dataclasses import replace

from flint import arb, fmpq

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import checkpoint
from refprice.special.ncx2 import balls
from refprice.special.nuttall.tails import Tail, by_chi_square

MAX_MOMENT_ORDER = 1000
_MOST_STEPS = 100


def has_whole_order(tail: Tail) -> bool:
    return tail.order.q == 1 and tail.order >= 0


def by_recurrence(tail: Tail, homogeneous: bool = False) -> arb:
    """Sousa (5.47), from a starting value up to 100 orders away.

    The homogeneous form (5.51) takes two starting values, and needs only ratios of Bessel functions.
    """
    if not has_whole_order(tail):
        raise NotApplicable("it needs a whole eta >= 0; in the standard form, eta = (mu - nu - 1) / 2")
    if not tail.upper:
        return fill_ladder(tail, _MOST_STEPS + 1, homogeneous)[0]
    steps, starts = min(int((tail.df / 2).ceil()) - 1, _MOST_STEPS), 1 + homogeneous
    if steps < starts:
        raise NotApplicable(f"it climbs from lower orders, and so needs a Bessel order above {starts - 1}")
    return fill_ladder(replace(tail, df=tail.df - 2 * steps), steps + 1, homogeneous)[-1]


def fill_ladder(first: Tail, count: int, homogeneous: bool = False) -> list[arb]:
    """The values at df, df + 2, ..., `count` in all. The order must be whole."""
    if first.order > MAX_MOMENT_ORDER:
        raise OutOfReach(f"the recurrences are limited to moments of order up to {MAX_MOMENT_ORDER}")
    densities = _densities(first, count)
    # Step j joins rungs j and j + 1. The walk visits the steps in the stable direction.
    walk = range(count - 1) if first.upper else range(count - 2, -1, -1)
    sign, start = (1, 0) if first.upper else (-1, count - 1)
    row = [arb(0)] * count
    for order in range(int(first.order.p) + 1):
        below, row = row, [arb(0)] * count
        row[start] = _starting_value(first, order, start)
        weight = 2 * arb(first.cut) ** order
        if homogeneous and first.cut > 0:
            # Written as (5.49), each step's last term is the one before times a ratio of densities. Summing
            # (5.51) as printed would count the same radius several times a step.
            change = _starting_value(first, order, start + sign) - row[start]
            weight = (change - sign * 2 * order * below[walk[0] + 1]) / densities[walk[0] + 1]
        for step in walk:
            checkpoint()
            known, unknown = (step, step + 1) if first.upper else (step + 1, step)
            row[unknown] = row[known] + sign * 2 * order * below[step + 1] + weight * densities[step + 1]
    factor = first.factor()
    return [factor * value for value in row]


def _starting_value(first: Tail, order: int, rung: int) -> arb:
    return by_chi_square(Tail(fmpq(order), first.cut, first.df + 2 * rung, first.nc, first.upper))


def _densities(first: Tail, count: int) -> list[arb]:
    """The density at the cut on each rung but the first, which no step needs.

    Bessel's recurrence, cut f(df) = df f(df + 2) + nc f(df + 4), has positive terms when run downward.
    """
    values = [arb(0)] * (count + 1)
    if first.cut == 0:
        return values
    for rung in (count - 1, count):
        values[rung] = balls.pdf(first.cut, first.df + 2 * rung, first.nc)
    cut, df, nc = arb(first.cut), arb(first.df), arb(first.nc)
    for rung in range(count - 2, 0, -1):
        checkpoint()
        values[rung] = ((df + 2 * rung) * values[rung + 1] + nc * values[rung + 2]) / cut
    return values
