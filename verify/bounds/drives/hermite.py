"""The Hermite function: its growth, and the ends of its two integrals."""

import math
from collections.abc import Callable
from random import Random
from typing import Any
from unittest.mock import patch

from flint import acb, arb, fmpq
from mpmath import mp

from refprice.numerics.envelopes import Jet, exponential_bound
from refprice.special.hermite import balls, growth, saddle
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import box_about, exact, filled, largest, reached, rim, scaled
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of


def _argument(random: Random, degree: float, first: float, last: float) -> complex:
    """A point between two angles, in half turns. Many lie on an end, or where the two saddles meet."""
    size = math.sqrt(2 * abs(degree)) * random.choice([random.gauss(1, 0.03), scaled(random, 0.05, 4)])
    angle = random.choice([first, last, random.uniform(first, last)])
    return (size + scaled(random, 0.01, 3)) * complex(mp.expjpi(angle))


@drives("special.hermite.balls.h")
def drift(random: Random, probe: Probe) -> float | None:
    degree = random.choice([-1, 1]) * scaled(random, 0.01, 10)
    box = box_about(random, _argument(random, degree, -1, 1), scaled(random, 1e-8, 1e-2))
    ball = probe.run(lambda: balls.h(exact(degree), box))[0]
    return largest(filled(ball, mp.hermite(degree, s)) for s in rim(box))


def _growth(random: Random, degree: float, first: float, last: float) -> float | None:
    box = box_about(random, _argument(random, degree, first, last), scaled(random, 1e-3, 1))
    return reached(lambda s: mp.hermite(degree, s), box, growth.majorant(exact(degree), box))


@drives("special.hermite.growth.majorant: positive degree")
def growth_of_positive_degree(random: Random, probe: Probe) -> float | None:
    return _growth(random, scaled(random, 0.01, 60), 0, 0.5)


@drives("special.hermite.growth.majorant: negative degree")
def growth_of_negative_degree(random: Random, probe: Probe) -> float | None:
    return _growth(random, -scaled(random, 0.01, 60), 0, 0.5)


@drives("special.hermite.growth.majorant: reflected")
def growth_on_the_left(random: Random, probe: Probe) -> float | None:
    return _growth(random, random.choice([-1, 1]) * scaled(random, 0.01, 60), 0.6, 1.4)


@drives("special.hermite.growth._height")
def height_over_a_box(random: Random, probe: Probe) -> float | None:
    """The rise of the saddle's height from the centre of the box."""
    degree = random.choice([-1, 1]) * scaled(random, 0.1, 1e4)
    centre = _argument(random, degree, 0, random.choice([0.5, 1]))
    box = box_about(random, centre, scaled(random, 0.01, 3))

    def height(s: Any) -> Any:
        twice_root = max((s + sign * mp.sqrt(s * s - 2 * degree) for sign in (1, -1)), key=abs)
        return (degree * mp.log(twice_root) + (degree / twice_root) ** 2).real

    base, top = ball_of(height(mp.mpc(centre))), ball_of(max(map(height, rim(box))))
    bound = exponential_bound([growth._height(exact(degree), Jet.identity(box))], box)
    return ratio(top - base, bound.log() - base)


def _ends(
    path: Callable[[fmpq, acb, arb], acb], degree: float, s: complex, random: Random, probe: Probe
) -> float | None:
    """The quadrature aims far below the ends that are cut off."""
    integral, goal = saddle._integral, arb(scaled(random, 1e-5, 0.3))

    def finely(p: arb, c: acb, power: int, points: list[acb], scale: arb, goal: arb) -> acb:
        return integral(p, c, power, points, scale, goal * 1e-7)

    with patch.object(saddle, "_integral", finely):
        ball = probe.run(lambda: path(exact(degree), acb(s), goal), 12)[0]
    return filled(ball, mp.hermite(degree, s))


@drives("special.hermite.saddle.along_vertical")
def vertical_ends(random: Random, probe: Probe) -> float | None:
    degree = scaled(random, 0.5, 100)
    return _ends(saddle.along_vertical, degree, 1 + _argument(random, degree, 0, 0.5), random, probe)


@drives("special.hermite.saddle.along_ray")
def ray_ends(random: Random, probe: Probe) -> float | None:
    degree = -scaled(random, 2, 100)
    s = _argument(random, degree, 0, random.choice([0.5, 1]))
    return _ends(saddle.along_ray, degree, s, random, probe)
