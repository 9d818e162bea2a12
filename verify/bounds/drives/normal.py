"""The bivariate normal distribution, and the moments of a passage time."""

from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

from flint import acb, arb
from mpmath import mp

from refprice.numerics.quadrature import integrate
from refprice.special.normal import bivariate
from refprice.special.passage import passage_moment
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import box_about, exact, filled, integral, reached, scaled
from verify.bounds.probe import Probe
from verify.routes import normal
from verify.trials import ball_of


@drives("special.normal.bivariate.bivariate_cdf")
def remote_corner(random: Random, probe: Probe) -> float | None:
    """The truth is N(x) less at most N(-y), whatever the correlation."""
    x, correlation = -scaled(random, 1e10, 1e12), exact(random.uniform(-1, 1))
    with mp.extradps(30):
        chances = mp.ncdf(x), mp.ncdf(2 * x)
    truth = ball_of(chances[0]) + arb(0, ball_of(chances[1]))
    return probe.share(lambda: bivariate.bivariate_cdf(exact(x), exact(-2 * x), correlation), truth)


@drives("special.normal.bivariate._hazard")
def remote_hazard(random: Random, probe: Probe) -> float | None:
    z = -scaled(random, 1e10, 1e11)
    with mp.extradps(30):
        truth = mp.npdf(z) / mp.ncdf(z)
    return filled(bivariate._hazard(arb(z)), truth)


@drives("special.normal.bivariate._Slice.integral")
def slice_ends(random: Random, probe: Probe) -> float | None:
    x, y, correlation = random.uniform(-4, 6), random.uniform(-4, 6), random.uniform(-0.5, 0.95)
    truth, goal = (
        ball_of(normal.bivariate(mp.mpf(x), mp.mpf(y), correlation), 15),
        arb(scaled(random, 1e-6, 0.1)),
    )

    def finely(*arguments: Any, goal: arb, **options: Any) -> acb:
        return integrate(*arguments, goal=goal * 1e-9, **options)

    with patch.object(bivariate, "integrate", finely):
        return probe.share(
            partial(bivariate.bivariate_cdf, exact(x), exact(y), exact(correlation), goal), truth
        )


@drives("special.normal.bivariate._Slice._majorant")
def slice_majorant(random: Random, probe: Probe) -> float | None:
    offset, slope = random.uniform(-6, 6), random.choice([-1, 1]) * scaled(random, 0.05, 10)
    box = box_about(random, random.uniform(-5, 5), scaled(random, 0.2, 3))

    def height(t: Any) -> Any:
        return mp.exp(-t * t / 2) * mp.erfc(-(offset + slope * t) / mp.sqrt(2)) / mp.sqrt(8 * mp.pi)

    return reached(height, box, bivariate._Slice(arb(offset), arb(slope))._majorant(box))


@drives("special.passage.passage_moment")
def passage_series(random: Random, probe: Probe) -> float | None:
    order, level = random.randint(0, 4), scaled(random, 0.2, 5)
    decay, goal = random.choice([-1, 1]) * scaled(random, 0.01, 8), arb(scaled(random, 1e-6, 0.5))

    def weighted(t: Any) -> Any:
        return t ** (order - 1.5) * mp.exp(-decay * t) * level * mp.npdf(level / mp.sqrt(t))

    truth = integral(weighted, 0, 0.1, 1)
    return probe.share(lambda: passage_moment(arb(order), arb(level), arb(decay), goal), truth)
