"""The incomplete gamma function."""

from random import Random

import mpmath
from flint import acb, arb

from refprice.core.precision import tolerance
from refprice.special.gamma import balls
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import largest, rim, scaled
from verify.bounds.probe import Probe
from verify.trials import ball_of


@drives("special.gamma.balls.power_series")
def power_series(random: Random, probe: Probe) -> float | None:
    shape = 10 ** random.uniform(-2, 3)
    y = shape * random.random()
    truth = ball_of(mpmath.hyp1f1(1, mpmath.mpf(shape) + 1, y))
    bits = random.randint(4, 24)
    return probe.share(lambda: balls.power_series(arb(shape), arb(y), tolerance()), truth, bits)


def _upper_integral(shape: arb, y: arb, probe: Probe) -> float | None:
    truths = [ball_of(mpmath.gammainc(corner.real, corner.imag)) for corner in rim(acb(shape, y))]
    return largest(probe.share(lambda: balls.upper_integral(shape, y), truth) for truth in truths)


@drives("special.gamma.balls.upper_integral: radius of x")
def upper_integral_in_x(random: Random, probe: Probe) -> float | None:
    y = scaled(random, 1e-3, 100)
    return _upper_integral(arb(random.uniform(-8, 8)), arb(y, y * scaled(random, 1e-6, 0.1)), probe)


@drives("special.gamma.balls.upper_integral: radius of a")
def upper_integral_in_a(random: Random, probe: Probe) -> float | None:
    shape = arb(random.choice([-1, 1]) * scaled(random, 0.01, 50), scaled(random, 1e-6, 0.1))
    return _upper_integral(shape, arb(scaled(random, 1e-3, 100)), probe)
