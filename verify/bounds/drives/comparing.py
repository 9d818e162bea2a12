"""Draws and comparisons for the drives of the special functions and of the models built on them."""

import math
from collections.abc import Callable, Iterable
from random import Random
from typing import Any

from flint import acb, arb, fmpq
from mpmath import mp

from verify.bounds.probe import ratio
from verify.trials import ball_of


def scaled(random: Random, low: float, high: float) -> float:
    """A draw whose logarithm is uniform."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def exact(value: float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def number(value: arb | fmpq | float) -> Any:
    """The midpoint, in mpmath."""
    return mp.mpf(tuple(map(int, arb(value).mid().man_exp())))


def box_about(random: Random, centre: complex, radius: float) -> acb:
    """A rectangle of at most that radius. Two in three are a level or an upright segment."""
    across, up = random.choice([(1, 0), (0, 1), (random.random(), random.random())])
    return acb(arb(centre.real, across * radius), arb(centre.imag, up * radius))


def rim(box: acb) -> list[Any]:
    """The corners and the middles of the sides, in mpmath. An analytic function is largest on the rim."""
    xs, ys = ({number(x.mid() + side * x.rad()) for side in (-1, 0, 1)} for x in (box.real, box.imag))
    return [mp.mpc(x, y) for x in sorted(xs) for y in sorted(ys)]


def largest(ratios: Iterable[float | None]) -> float | None:
    return max((found for found in ratios if found is not None), default=None)


def reached(function: Callable[[Any], Any], box: acb, majorant: arb) -> float | None:
    """The share of `majorant` that the function's size reaches on the box."""
    return ratio(ball_of(max(abs(function(z)) for z in rim(box))), majorant) if majorant.is_finite() else None


def filled(ball: arb | acb, truth: Any) -> float | None:
    """How far the truth lies from the midpoint, in radii. For a ball that one bound alone has widened."""
    if not ball.is_finite():
        return None
    slack = arb(0, ball_of(abs(truth)) * arb(10) ** (5 - mp.dps))
    parts = (ball.real, truth.real), (ball.imag, truth.imag)
    return largest(ratio(ball_of(true) + slack - part.mid(), part.rad()) for part, true in parts)


def integral(function: Callable[[Any], Any], *points: Any, method: str = "tanh-sinh") -> arb:
    """A smooth integral to 12 digits, widened by a generous multiple of mpmath's estimate of its error."""
    with mp.workdps(15):
        value, error = mp.quad(function, points, method=method, error=True)
    return ball_of(value, 12) + arb(0, ball_of(1000 * error))
