"""What is said of today's price, boundary and Greeks, from premises that are only just true."""

import math
from functools import partial
from random import Random
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from mpmath import mp

from refprice.models.american import greeks
from refprice.models.american.brackets import Brackets, between_two_boundaries
from refprice.models.american.certificate import Proved, unchecked
from refprice.models.american.market import Market
from refprice.models.american.slab import Slab, Span
from refprice.models.american.solution import Solution
from verify.bounds.drives import drives
from verify.bounds.drives.american.truth import (
    Section,
    TruePut,
    draw_market,
    european,
    position,
    worst,
)
from verify.bounds.drives.comparing import exact, number
from verify.bounds.drives.dated import between
from verify.bounds.probe import Probe, ratio
from verify.trials import JUDGING_BITS, ball_of

_TREE_STEPS = 2000


def _drawn(random: Random) -> tuple[Market, arb, TruePut]:
    a, c, t = draw_market(random)
    market, rho = Market(a, c), arb(t).sqrt().mid()
    return market, rho, TruePut(market, rho)


def _slab(market: Market, rho: arb, left: arb, width: float, f: list[float]) -> Slab:
    """A candidate whose f and h do not change."""
    h = ((market.x0 - left) / rho).mid()
    return Slab(
        Span(rho / 2, rho, arb(width), arb(width)), arb_mat([[one] * 2 for one in f]), arb_mat([[h, h]])
    )


def _with_a_late_boundary(random: Random) -> tuple[Solution, TruePut]:
    """U = P, from right of the true boundary. The bounds are the true sizes of V - U and W on that edge."""
    market, rho, put = _drawn(random)
    slab = _slab(market, rho, put.boundary.mid() + rho * 10 ** random.uniform(-2, 0), 8, [0, 0])
    at = Section(market, slab, mp.one)
    above, contact = put.value(at.left) - ball_of(at.u(at.left)), ball_of(abs(at.w(at.left)))
    if random.random() < 0.5:  # the same gap V - G, as if U met the payoff
        above, contact = put.value(at.left) + ball_of(mp.expm1(at.left)), arb(0)
    return Solution(market, Proved(slab, arb(0), above.upper(), contact.upper(), None), JUDGING_BITS), put


@drives("models.american.solution.Solution.value#1")
def left_of_the_strip(random: Random, probe: Probe) -> float | None:
    found, put = _with_a_late_boundary(random)
    x = (found.left - found.rho * 10 ** random.uniform(-5, -2)).mid()
    return probe.share(lambda: found.value(x), put.value(x))


@drives("models.american.solution.Solution.exercised_below")
def exercised_below(random: Random, probe: Probe) -> float | None:
    found, put = _with_a_late_boundary(random)
    point = found.exercised_below()
    return None if point is None else ratio(found.left - put.boundary, found.left - point)


def right_of_the_strip(is_beyond_x0: bool, random: Random, probe: Probe) -> float | None:
    market, rho, put = _drawn(random)
    x = (market.x0 + rho * (10 ** random.uniform(-2, 0.5) if is_beyond_x0 else random.uniform(-6, 0))).mid()
    found = Solution(market, unchecked(market, _slab(market, rho, x - 2 * rho, 1, [0, 0])), JUDGING_BITS)
    return probe.share(lambda: found.value(x), put.value(x))


@drives("models.american.market.Market.chance")
def chance(random: Random, probe: Probe) -> float | None:
    a, c, t = draw_market(random)
    market, rho, room = Market(4 * a, 4 * c), arb(t).sqrt(), arb(10 ** random.uniform(-1.5, 0.7))
    y, mu = number(rho * room + market.fall * t), number(market.a - market.c) - 0.5
    chances = [
        mp.ncdf(-(y + mu * s) / mp.sqrt(s)) for s in mp.linspace(number(arb(t)), 0, 50, endpoint=False)
    ]
    return worst(chances, market.chance(room, rho))


def any_candidate(sign: int, random: Random, probe: Probe) -> float | None:
    """`sign` is that of U - V. The premium is all of the flow deep in the money, and 0 far out of it."""
    market, rho, put = _drawn(random)
    f = [sign * float(market.a) * 10 ** random.uniform(-2, 1) for _ in range(3)]
    slab = _slab(market, rho, market.x0 + rho * (sign * random.uniform(0, 6) - 1), 1, f)
    at, proved = Section(market, slab, mp.one), unchecked(market, slab)
    error = sign * (ball_of(at.u(at.right)) - put.value(at.right))
    return ratio(error.max(arb(0)), proved.below if sign > 0 else proved.above)


@drives("models.american.solution.Solution.size_near")
def size_near(random: Random, probe: Probe) -> float | None:
    market, rho = Market(*draw_market(random)[:2]), arb(random.uniform(0.05, 1))
    f = [10 ** random.uniform(-6, -2) for _ in range(random.randint(1, 12))]
    slab = _slab(market, rho, -rho, random.uniform(1, 9), [*f, 1])
    at = Section(market, slab, mp.one)
    radius = at.length * random.uniform(0.01, 0.5)
    found = Solution(market, unchecked(market, slab), JUDGING_BITS)
    return worst([at.premium(at.right + 2 * radius / 3)], found.size_near(ball_of(radius)))


@drives("models.american.greeks._error")
def ripple(random: Random, probe: Probe) -> float | None:
    """A Chebyshev polynomial is the worst function of its size on a segment and in an ellipse."""
    order, radius, small = random.randint(1, 2), 10 ** random.uniform(-2, 2), 10 ** random.uniform(-20, 0)
    degree = random.randint(1, 300)
    _, slope, bend = mp.diffs(lambda x: small * mp.cos(degree * mp.acos(x / radius)), 0, 2)
    size, truth = ball_of(small * mp.chebyt(degree, mp.mpf(5) / 3)), slope if order == 1 else bend - slope
    return probe.share(lambda: greeks._error(order, arb(radius), arb(small), size), ball_of(truth))


@drives("models.american.greeks._ellipses")
def premium_off_the_line(random: Random, probe: Probe) -> float | None:
    """The worst boundary that the history allows: it fell from 0 only `span` ago. The flow is then a."""
    a, rho = between(random, 0.05, 2), arb(random.uniform(0.05, 0.5))
    market, span = Market(a, fmpq(0)), rho * rho * 10 ** random.uniform(-2, -0.2)
    x = -rho * random.choice([0, random.uniform(0, 4)])
    most = span.sqrt() * random.choice([3, random.uniform(0.1, 3)])
    [(radius, size)] = greeks._ellipses(market, rho, [(span, x - 10 * rho)], x, most)
    top, rate = mp.mpc(number(x), 4 * number(radius) / 3), number(market.a)

    def flow(s: Any) -> Any:
        return rate * mp.exp(-rate * s) * mp.erfc((top + (rate - 0.5) * s) / mp.sqrt(2 * s)) / 2

    with mp.workdps(10):
        return worst([mp.quad(flow, [number(span), number(rho * rho)], method="gauss-legendre")], size)


@drives("models.american.greeks.slope_by_convexity")
def chords(random: Random, probe: Probe) -> float | None:
    """The worst convex function has a kink beside x, and its values are known only roughly."""
    market, rho = Market(*draw_market(random)[:2]), arb(random.uniform(0.05, 1))
    x, side = arb(random.uniform(-1, 1)), random.choice([-1, 1])
    kink, blur = (x - side * arb(1e-20)).exp(), arb(0, 10 ** random.uniform(-12, -3))
    return position(
        side * x.exp(), greeks.slope_by_convexity(market, rho, lambda at: abs(at.exp() - kink) + blur, x)
    )


def _tree(a: fmpq, c: fmpq, t: fmpq, x: float) -> arb:
    """V by a binomial tree, for the markets that the second route cannot take."""
    step = float(t) / _TREE_STEPS
    up, discount = math.exp(math.sqrt(step)), math.exp(-float(a) * step)
    chance = (math.exp(float(a - c) * step) - 1 / up) / (up - 1 / up)
    payoffs = 1 - math.exp(x) * up ** np.arange(-_TREE_STEPS, _TREE_STEPS + 1)
    values = np.maximum(payoffs[::2], 0)
    for k in range(1, _TREE_STEPS + 1):
        values = np.maximum(discount * (chance * values[1:] + (1 - chance) * values[:-1]), payoffs[k:-k:2])
    return arb(float(values[0]), math.sqrt(float(t)) / _TREE_STEPS)


def _nearly_perpetual(random: Random) -> tuple[Brackets, arb, TruePut]:
    """The brackets at a high rate, and their floor."""
    a = between(random, 1, 8)
    brackets = Brackets(a, a * exact(random.uniform(0, 0.3)), between(random, 0.5, 2) / a)
    assert brackets.floor is not None
    return brackets, brackets.floor, TruePut(brackets.market, brackets.rho)


@drives("models.american.brackets.Brackets: floor")
def perpetual_boundary(random: Random, probe: Probe) -> float | None:
    _, floor, put = _nearly_perpetual(random)
    return ratio(put.boundary, floor)


def perpetual(side: int, random: Random, probe: Probe) -> float | None:
    """A ratio of prices, where the perpetual put gives both ends."""
    brackets, floor, put = _nearly_perpetual(random)
    x = (floor - random.uniform(0.5, 3) / brackets.power).mid()
    found, truth = brackets.value(x), put.value(x)
    return ratio(truth, found.upper()) if side > 0 else ratio(found.lower(), truth)


def _with_two_boundaries(random: Random) -> tuple[fmpq, fmpq, fmpq, float]:
    a, t = -between(random, 0.2, 1), between(random, 1e-3, 0.2)
    return a, a - between(random, 0.05, 4), t, -random.uniform(0, 4) * math.sqrt(float(t))


def _up_from(base: arb, truth: arb, bracket: arb) -> float | None:
    return ratio(truth - base, bracket.upper() - base) if bracket.overlaps(truth) else math.inf


@drives("models.american.brackets.between_two_boundaries: discount")
def two_boundaries_by_the_discount(random: Random, probe: Probe) -> float | None:
    a, c, t, x = _with_two_boundaries(random)
    undiscounted = _tree(fmpq(0), c - a, t, x)
    found = between_two_boundaries(a, c, t, arb(x), undiscounted)
    return _up_from(undiscounted.lower(), _tree(a, c, t, x), found)


@drives("models.american.brackets.between_two_boundaries: flow")
def two_boundaries_by_the_flow(random: Random, probe: Probe) -> float | None:
    """The flow gives the top where the undiscounted put has only its own closed bracket."""
    a, c, t, x = _with_two_boundaries(random)
    found = between_two_boundaries(a, c, t, arb(x), Brackets(fmpq(0), c - a, t).value(arb(x)))
    held = ball_of(european(Market(a, c), mp.mpf(x), number(arb(t).sqrt())))
    return _up_from(held, _tree(a, c, t, x), found)


drives("models.american.solution.Solution.value#2: left of x0")(partial(right_of_the_strip, False))
drives("models.american.solution.Solution.value#2: right of x0")(partial(right_of_the_strip, True))
drives("models.american.certificate.unchecked: below")(partial(any_candidate, 1))
drives("models.american.certificate.unchecked: above")(partial(any_candidate, -1))
drives("models.american.brackets.Brackets.value: above")(partial(perpetual, 1))
drives("models.american.brackets.Brackets.value: below")(partial(perpetual, -1))
