"""Baskets: the plain bounds, a single factor, the lattice, and the conditional price."""

import math
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

import numpy
from flint import arb, arb_mat, fmpq_mat
from mpmath import mp

from refprice.models.basket import brackets, one_factor
from refprice.models.basket.conditional import Conditional
from refprice.models.basket.factors import Frame, explicit_frame, widest_frame
from refprice.models.basket.lattice_error import UNIT, Plan, Strip, plan_for, strip_along
from refprice.models.basket.lattice_sum import Boundary, sum_lattice
from refprice.numerics.exponential_sums import Balance, sign_changes
from verify.bounds.drives import drives
from verify.bounds.drives.basket_payoffs import ONE, Payoff, cdf, density, draw_terms, terms_of, true_value
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about, left_out
from verify.bounds.probe import Probe, ratio
from verify.routes.expectations import black
from verify.trials import ball_of


def _bracket(priced: bool, is_upper: bool, random: Random, _: Probe) -> float | None:
    """How far the truth lies from the other end, in widths."""
    terms = draw_terms(random, random.randint(3, 5), 2, priced=priced)
    ball = brackets.bracket(terms)
    return ratio(true_value(terms) - (ball.lower() if is_upper else ball.upper()), 2 * ball.rad())


for _what, _priced in (("price", True), ("chance", False)):
    drives(f"models.basket.brackets.bracket: {_what} from above")(partial(_bracket, _priced, True))
    drives(f"models.basket.brackets.bracket: {_what} from below")(partial(_bracket, _priced, False))


@drives("models.basket.brackets.comonotonic_bound")
def comonotonic(random: Random, _: Probe) -> float | None:
    terms = draw_terms(random, random.randint(3, 5), 2, priced=1)
    return ratio(true_value(terms), brackets.comonotonic_bound(terms.tilted(), arb_mat(terms.covariance)))


@drives("models.basket.one_factor.by_one_factor")
def wide_zeros(random: Random, probe: Probe) -> float | None:
    """The payoff is a quadratic in exp(s Z). The balls about its zeros are stretched to one side."""
    s, sign, low = random.uniform(0.1, 1), random.choice([-1, 1]), random.uniform(-2, 1)
    high, held = low + random.uniform(1, 3), random.randrange(3)
    x, y = math.exp(s * low), math.exp(s * high)
    amounts = [sign * a * math.exp((j * s) ** 2 / 2) for j, a in enumerate([x * y, -x - y, 1])]
    between = cdf(high - held * s) - cdf(low - held * s)
    stretches = [arb(0).union(arb(random.uniform(-0.4, 0.4) * s)) for _ in range(2)]

    def loosely(*arguments: Any) -> list[tuple[arb, int]]:
        zeros = zip(sign_changes(*arguments) or [], stretches, strict=True)
        return [(zero + stretch, after) for (zero, after), stretch in zeros]

    terms = terms_of(amounts, [[0], [s], [2 * s]], held)
    with patch.object(one_factor, "sign_changes", loosely):
        truth = about(between if sign < 0 else 1 - between, 0, 1e-11)
        return probe.share(lambda: arb(one_factor.by_one_factor(terms)), truth)


@drives("models.basket.conditional.Conditional.price")
def strike_near_zero(random: Random, probe: Probe) -> float | None:
    side, size, deviation = random.choice([-1, 1]), 10 ** random.uniform(-3, 1), random.uniform(0.1, 5)
    law = Conditional(ONE * side, exact(deviation) ** 2, (), (), fmpq_mat(0, 0))
    wide = arb(size * random.uniform(-0.9, 0.9), size)
    strike = mp.mpf(float(wide.mid()) + size * random.uniform(-1, 1))
    truth = black(side, 1, side * strike, deviation) if side * strike > 0 else max(side - strike, 0)
    return left_out(probe, lambda: law.price(wide), ball_of(truth))


def _draw_frame(random: Random, rank: int, far: float = 3, priced: float = 0.5) -> Frame:
    terms = draw_terms(random, rank + random.choice([1, 1, 2]), rank, far, priced)
    frame = random.choice([explicit_frame, widest_frame])(terms) or widest_frame(terms)
    assert frame is not None
    return frame


def _plan(frame: Frame, accuracy: float) -> Plan:
    return plan_for(tuple(strip_along(frame, axis) for axis in frame.axes), accuracy, 2)


def _lattice(rank: int, has_long_step: bool, random: Random, probe: Probe) -> float | None:
    frame = _draw_frame(random, rank, priced=0.3)
    coarse, fine = _plan(frame, random.uniform(0.5, 6)), _plan(frame, 13)
    plan = replace(coarse, radius=fine.radius) if has_long_step else replace(fine, radius=coarse.radius)
    if plan.nodes() > 1500:
        return None
    return left_out(probe, lambda: sum_lattice(frame, plan).ball, Payoff(frame).value())


for _axes, _rank in (("one axis", 2), ("two axes", 3)):
    drives(f"models.basket.lattice_sum.sum_lattice: aliasing on {_axes}")(partial(_lattice, _rank, True))
    drives(f"models.basket.lattice_sum.sum_lattice: cut-off on {_axes}")(partial(_lattice, _rank, False))


@drives("models.basket.lattice_error.Plan.cut_off")
def cut_off(random: Random, _: Probe) -> float | None:
    """Where exercise is sure, the integrand is the normal density."""
    steps = [random.uniform(0.6, 3) for _ in range(random.randint(1, 3))]
    lines = [step * (numpy.arange(-18, 19) + random.choice([0, 0.5, random.random()])) for step in steps]
    points = numpy.array(numpy.meshgrid(*lines))
    distances = numpy.sqrt((points**2).sum(axis=0))
    radius = 0.999 * random.choice(distances[distances < 6].tolist())
    dropped = math.prod(steps) * density(points).prod(axis=0)[distances > radius].sum()
    plan = Plan((), (), arb(0), tuple(round(step / float(UNIT)) for step in steps), int(radius / float(UNIT)))
    return ratio(about(dropped, 1e-6), plan.cut_off())


def _draw_strip(random: Random, least_fan: float) -> tuple[Payoff, Strip, float]:
    """A chance, and a height at which its phases span at least `least_fan`, but doubles do not overflow."""
    while True:
        frame = _draw_frame(random, 2, far=6, priced=0)
        strip = strip_along(frame, frame.axes[0])
        height = random.uniform(least_fan, 3) / float(strip.fan)
        if height * (1 + strip.slope) < 12:
            return Payoff(frame), strip, height


def _growth(least_fan: float, random: Random, _: Probe) -> float | None:
    """The boundary moves most when the phases fan out widely, and that counts most far from the money."""
    payoff, strip, height = _draw_strip(random, least_fan)
    line = numpy.linspace(-9, 9, 121) + payoff.paid[0][2]
    edges = payoff.follow(payoff.boundary([line]), line, line + 1j * height)
    size = 0.15 * sum(abs(payoff.integrand(z, [y + 1j * height])) for z, y in zip(edges, line, strict=True))
    u, v = strip.growth(arb(height), arb(random.uniform(1, 7)))
    return ratio(about(size, 1e-4), u * payoff.value() + v)


drives("models.basket.lattice_error.Strip.growth")(partial(_growth, 0.1))
drives("models.basket.lattice_error.Strip.growth: wide fan")(partial(_growth, 2))


@drives("models.basket.lattice_error.strip_along")
def wedge(random: Random, _: Probe) -> float | None:
    (payoff, strip, height), line = _draw_strip(random, 0.1), numpy.linspace(-12, 12, 25)
    edges = payoff.follow(payoff.boundary([line]), line, line + 1j * height)
    return ratio(about(abs(edges.imag).max() / height), strip.slope)


@drives("models.basket.lattice_sum.Boundary.solve")
def newton_step(random: Random, probe: Probe) -> float | None:
    """The bound is tight where two terms of one sign are level, and the third lies far from both."""
    width, side = 10 ** random.uniform(-2, 0.5), random.choice([-1, 1])
    loadings, amounts = [0, side, side * (1 + width)], [-2 * side, side, side * random.uniform(0.5, 2)]
    boundary = Boundary([arb(b) for b in loadings], [-side, side, side], arb(1))
    balance = Balance([arb(a) for a in amounts], [arb(b) for b in loadings])
    zero = mp.findroot(lambda z: mp.fdot(amounts, [mp.exp(b * z) for b in loadings]), 0)
    guess = arb(float(zero) + random.choice([-1, 1]) * 10 ** random.uniform(-3, 0))
    return left_out(probe, lambda: boundary.solve(balance, guess, goal=arb(100)), ball_of(zero, 20))
