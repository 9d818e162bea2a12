"""For drives that find their truth in doubles: the way to balls and back, and a plain quadrature."""

from collections.abc import Callable
from random import Random
from typing import Any

import numpy
from flint import acb, arb

from verify.bounds.drives.comparing import box_about, rim
from verify.bounds.probe import Probe, ratio

_NODES, _WEIGHTS = numpy.polynomial.legendre.leggauss(16)


def about(value: Any, relative: float = 1e-9, absolute: float = 0) -> arb:
    """A ball for a real number that is good to these errors."""
    return arb(float(value), float(abs(value) * relative + absolute))


def gauss(function: Callable[[Any], Any], low: float, high: float, panels: int = 40) -> Any:
    """The integral of a function of arrays, along the last axis of what it returns."""
    half = (high - low) / (2 * panels)
    points = low + half * numpy.add.outer(2 * numpy.arange(panels) + 1, _NODES).ravel()
    return abs(half) * function(points) @ numpy.tile(_WEIGHTS, panels)


def draw_box(random: Random, centre: complex, size: float) -> tuple[acb, list[complex]]:
    """A box, and points on its rim."""
    box = box_about(random, centre, size)
    return box, [complex(point) for point in rim(box)]


def off_centre(ball: arb, truth: arb) -> float | None:
    """How far the truth lies from the middle of a ball, in radii."""
    return ratio(truth - ball.mid(), ball.rad()) if ball.is_finite() else None


def left_out(probe: Probe, call: Callable[[], arb], truth: arb, bits: int = 53) -> float | None:
    """As `probe.share`, in one run, for a bound that is added once and in the units of the value."""
    bare, bounds = probe.run(call, bits, without=True)
    return ratio(truth - bare, bounds[0]) if bounds and bare.is_finite() else None
