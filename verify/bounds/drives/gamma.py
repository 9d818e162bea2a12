"""The incomplete gamma function."""

from random import Random

import mpmath
from flint import arb

from refprice.core.precision import tolerance
from refprice.special.gamma import balls
from verify.bounds.drives import drives
from verify.bounds.probe import Probe
from verify.trials import ball_of


@drives("special.gamma.balls.power_series")
def power_series(random: Random, probe: Probe) -> float | None:
    shape = 10 ** random.uniform(-2, 3)
    y = shape * random.random()
    truth = ball_of(mpmath.hyp1f1(1, mpmath.mpf(shape) + 1, y))
    bits = random.randint(4, 24)
    return probe.share(lambda: balls.power_series(arb(shape), arb(y), tolerance()), truth, bits)
