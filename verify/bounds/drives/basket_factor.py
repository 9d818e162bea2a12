"""Baskets of many assets: the rules in one factor, with a Fourier series or with moments at each node."""

import math
from functools import partial
from random import Random
from typing import Any

from flint import arb, fmpq
from mpmath import mp

from refprice.models.basket.common_factor import Fourier, Structure, structure_of
from refprice.models.basket.smoothed import Smoothed, derivative_bound
from refprice.models.basket.terms import Terms, gather
from verify.bounds.drives import drives
from verify.bounds.drives.basket_payoffs import ONE, terms_of, true_value
from verify.bounds.drives.comparing import exact, number
from verify.bounds.drives.doubles import left_out
from verify.bounds.probe import Probe, ratio
from verify.routes.expectations import black
from verify.trials import ball_of


def _below_one(mean: Any, variance: Any, power: int) -> arb:
    """E(1 - B)+ or P(B < 1), for a lognormal B."""
    s = mp.sqrt(variance)
    return ball_of(black(-1, mp.mpf(mean), 1, s) if power else mp.ncdf(s / 2 - mp.log(mean) / s), 30)


def _fitted(terms: Terms) -> Structure:
    structure = structure_of(terms)
    assert structure is not None
    return structure


@drives("models.basket.common_factor.Fourier.integral#1")
def misfit(random: Random, probe: Probe) -> float | None:
    """An exchange of two assets whose covariance is spoilt. Three that weigh nothing decide the fit."""
    power, sigma, slip = random.randrange(2), 10 ** random.uniform(-1.5, 0), random.uniform(-5e-7, 5e-7)
    betas, variance = [fmpq(n, 10) for n in (1, 1, 5, 6, 7)], exact(sigma) ** 2
    c = [[variance * (1 if i == j else x * y) for j, y in enumerate(betas)] for i, x in enumerate(betas)]
    c[0][1] = c[1][0] = c[0][1] + variance * exact(slip)
    mean = math.exp(random.uniform(-2, 2) * sigma)
    parts = [(exact(amount), fmpq(0)) for amount in (1, -mean, 1e-30, 2e-30, 3e-30, 0)]
    riskless = [[*row, fmpq(0)] for row in [*c, [fmpq(0)] * 5]]
    terms = gather(parts, riskless, None if power else (5, ONE))

    def value(correlation: Any) -> arb:
        spread = 2 * mp.mpf(sigma) ** 2 * (1 - correlation)
        return _below_one(mean if power else mean * mp.exp(spread / 2), spread, power)

    bound = probe.run(lambda: Fourier(terms, _fitted(terms)).integral(arb(1), 0, 0))[1][0]
    return ratio(value(mp.mpf("0.01") + slip) - value(mp.mpf("0.01")), bound)


def _draw_two_assets(random: Random, own: float) -> Terms:
    """With the strike, for a price or a plain chance. `own` is about their own risk over the shared one."""
    shared, side = random.uniform(0.03, 0.2), random.choice([-1, 1])
    loadings = [[shared, own * shared, 0], [shared, 0, own * shared * random.uniform(0.7, 1.3)], [0.0] * 3]
    strike = 2 * math.exp(random.uniform(-5, 5) * shared * math.hypot(1, own))
    return terms_of([side, side, -side * strike], loadings, random.choice([None, 2]))


@drives("models.basket.common_factor.Fourier.integral#2")
def short_range(random: Random, probe: Probe) -> float | None:
    terms, step = _draw_two_assets(random, 1), random.uniform(0.15, 0.5)
    reach = math.ceil(random.uniform(0.6, 2) / step)
    scheme = partial(Fourier, terms, _fitted(terms))
    return left_out(probe, lambda: scheme().integral(arb(step), reach, -7), true_value(terms), bits=20)


@drives("models.basket.common_factor.Fourier.integral#3")
def long_step(random: Random, probe: Probe) -> float | None:
    terms, step = _draw_two_assets(random, random.uniform(0.7, 1.5)), arb(random.uniform(0.9, 1.8))
    scheme = partial(Fourier, terms, _fitted(terms))
    bare, bounds = probe.run(lambda: scheme().integral(step, int(6 / float(step)), -14), 20, without=True)
    truth = true_value(terms)
    return ratio(bare / truth - 1, bounds[0]) if bounds and truth > 0 else None


def _draw_put(random: Random) -> Terms:
    """1 against two terms, for which the factor leaves next to nothing to expand."""
    shared = 10 ** random.uniform(-1, -0.3)
    apart, mean = shared * 10 ** random.uniform(-1.5, 0), math.exp(random.uniform(-4, 2) * shared)
    loadings = [[0.0, 0.0], [shared, apart], [shared, -apart * random.uniform(0.2, 1)]]
    return terms_of([1, -mean / 2, -mean / 2], loadings, random.choice([None, 0]))


def _smoothed_rule(has_long_step: bool, random: Random, probe: Probe) -> float | None:
    terms = _draw_put(random)
    smoothed = Smoothed(terms)
    height, step, reach = smoothed.grid(random.uniform(2, 10) if has_long_step else 20)
    if has_long_step:
        reach = math.ceil(6 / float(step))
    else:
        step = (step * random.uniform(0.2, 1)).mid()
        reach = math.ceil(random.uniform(0.5, 3) / float(step))
    return left_out(probe, lambda: smoothed.below_one(2, height, step, reach), true_value(terms))


drives("models.basket.smoothed.Smoothed.below_one: step")(partial(_smoothed_rule, True))
drives("models.basket.smoothed.Smoothed.below_one: range")(partial(_smoothed_rule, False))


def _draw_steep_point(random: Random, variance: float, order: int) -> float:
    """Near where the derivative of g is largest."""
    return math.exp(-variance * (order - 0.5) + random.uniform(-1, 1) * math.sqrt(variance))


@drives("models.basket.smoothed.Smoothed._expanded")
def taylor_remainder(random: Random, probe: Probe) -> float | None:
    """For a lognormal B', the mean of g is Black's formula with both variances."""
    smoothed, order = Smoothed(_draw_put(random)), random.choice([2, 4, 6, 8])
    variance, power = smoothed._variance, smoothed._power
    mean, own = (
        _draw_steep_point(random, float(variance), order),
        float(variance) * 10 ** random.uniform(-3, -1),
    )
    raw = [arb(mean) ** k * (arb(own) * math.comb(k, 2)).exp() / math.factorial(k) for k in range(order + 1)]
    truth = _below_one(mean, number(variance) + own, power)
    ceilings = {order: derivative_bound(variance, order, power)}
    return left_out(probe, lambda: smoothed._expanded(raw, ceilings), truth)


def _derivative(power: int, random: Random, _: Probe) -> float | None:
    s, order = mp.mpf(10 ** random.uniform(-2, 0)), random.choice([2, 4, 6, 10, 16])

    def g(x: Any) -> Any:
        return black(-1, x, 1, s) if power else mp.ncdf(s / 2 - mp.log(x) / s)

    slope = mp.diff(g, _draw_steep_point(random, float(s * s), order), order)
    return ratio(ball_of(slope, 12), derivative_bound(exact(float(s)) ** 2, order, power))


drives("models.basket.smoothed.derivative_bound: chance")(partial(_derivative, 0))
drives("models.basket.smoothed.derivative_bound: price")(partial(_derivative, 1))
