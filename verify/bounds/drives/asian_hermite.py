"""Asian options by Schröder's Hermite integral: the contour, its kernel, and the paper's series."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy
from flint import acb, arb, fmpq
from mpmath import mp

from refprice.models.asian import contour, integrands, real_side, series
from refprice.models.asian.integrands import Integrand
from refprice.models.asian.kernels import Kernel
from refprice.models.asian.series import Truncation
from refprice.models.asian.tails import DENSITY, OPTION, Tail
from refprice.numerics.envelopes import exponential_bound
from verify.bounds.drives import drives
from verify.bounds.drives.asian import draw_tail, inputs_of, true_tail
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about, draw_box, gauss, left_out, off_centre
from verify.bounds.probe import Probe, ratio
from verify.routes.asian import ROUTES
from verify.trials import ball_of


def _kernel(tail: Tail, w: Any) -> Any:
    (nu, h, _), w = inputs_of(tail), mp.mpc(w)

    def weighted(a: Any, at: Any) -> Any:
        return mp.exp(a * (at + a * h / 2)) * mp.erfc((at + a * h) / mp.sqrt(2 * h))

    def g(a: Any) -> Any:
        return weighted(a, w) + (weighted(-a, w) if tail.upper else -weighted(a, -w))

    if tail.order == DENSITY:
        return w * mp.exp(-w * w / (2 * h)) / mp.sqrt(2 * mp.pi * h**3)
    return (g(abs(nu + 2)) - g(abs(nu))) / (4 * (nu + 1)) if tail.order == OPTION else g(abs(nu)) / 2


def _value(integrand: Integrand, w: complex) -> Any:
    tail = integrand.kernel.tail
    with mp.workdps(20):
        zeta = mp.cosh(w) / mp.sqrt(2 * inputs_of(tail)[2])
        value = mp.hermite(float(integrand.degree), complex(integrand.turn) * zeta) * _kernel(tail, w)
        return complex(integrand.factor) * value * mp.exp(zeta * zeta * integrand.gaussian)


def _onward(function: Callable[[float], Any]) -> tuple[Any, Any]:
    """The integrals from 0 of a function that dies away, and of its size, to 1e-3 of the latter."""
    end, start = 1 / 256, abs(function(0))
    while abs(function(end)) > 1e-6 * start:
        end *= 2

    def both(points: Any) -> Any:
        values = numpy.array([complex(function(s) / start) for s in points])
        return numpy.array([values, abs(values)])

    whole, size = gauss(both, 0, end, 2)
    return complex(whole) * start, float(size.real) * start


def _draw_sided(random: Random) -> Tail:
    tail = draw_tail(random, 0.1, 2, growth=2)
    return replace(tail, upper=tail.order == DENSITY or random.random() < 0.6)


def _draw_integrand(random: Random) -> Integrand:
    tail = _draw_sided(random)
    is_on_axis = integrands.is_split(tail) and random.random() < 0.5
    return integrands.on_axis(tail) if is_on_axis else integrands.off_axis(tail)


def _draw_box(random: Random) -> tuple[acb, list[complex]]:
    return draw_box(
        random, complex(random.uniform(-1, 3), random.uniform(-1, 3)), 10 ** random.uniform(-3, 0)
    )


@drives("models.asian.contour.integrate_leg")
def cut_off(random: Random, probe: Probe) -> float | None:
    """A planned leg with nothing left of its path but the cut-off."""
    allowed, tail = arb(10 ** random.uniform(-12, 0)), _draw_sided(random)
    leg = random.choice(probe.run(lambda: contour.plan(tail, allowed), 2)[0])
    end, leg = complex(leg.path[-1]), replace(leg, path=leg.path[-1:])
    if not leg.tail_bound > 1e-200:
        return None
    rest, size = _onward(lambda s: _value(leg.integrand, end + s))
    return left_out(probe, lambda: contour.integrate_leg(leg, allowed), about(rest.imag, 0, 1e-3 * size))


@drives("models.asian.integrands.Integrand.beyond")
def beyond(random: Random, _: Probe) -> float | None:
    integrand = _draw_integrand(random)
    w = complex(random.uniform(0.2, 4), 0 if integrand.turn == 1 else random.uniform(0.9, 2.3))
    if not (bound := integrand.beyond(acb(w))).is_finite():
        return None
    return ratio(ball_of(_onward(lambda s: _value(integrand, w + s))[1], 3), bound)


@drives("models.asian.integrands.Integrand.majorant")
def majorant(random: Random, _: Probe) -> float | None:
    integrand, (box, rim) = _draw_integrand(random), _draw_box(random)
    return ratio(ball_of(max(abs(_value(integrand, w)) for w in rim), 9), integrand.majorant(box))


@drives("models.asian.kernels.Kernel.envelope")
def envelope(random: Random, _: Probe) -> float | None:
    tail, (box, rim) = _draw_sided(random), _draw_box(random)
    size = max(abs(_kernel(tail, w)) for w in rim)
    return ratio(ball_of(size, 9), exponential_bound(Kernel(tail).envelope(box), box))


def _near_minus_one(bits: int, random: Random, probe: Probe) -> float | None:
    """At few bits the quotient is bracketed by a derivative. At many, Cauchy's estimate covers a wide w."""
    nu = exact(random.choice([-1, 1]) * 2 ** random.uniform(-14, -9)) - 1
    tail = replace(_draw_sided(random), nu=nu, order=OPTION)
    w = complex(random.uniform(0, 3), random.choice([0, random.uniform(0, 2)]))
    box, rim = draw_box(random, w, 2.0**-12 if bits > 4 else 0)
    ball = probe.run(lambda: Kernel(tail)(box), bits)[0]
    return max(off_centre(ball.real, ball_of(_kernel(tail, point).real, 12)) or 0 for point in rim)


drives("models.asian.kernels.Kernel.__call__: derivative")(partial(_near_minus_one, 4))
drives("models.asian.kernels.Kernel.__call__: wide point")(partial(_near_minus_one, 53))


def _draw_option(random: Random, least_nu: float) -> Tail:
    """A large h, at which the kernel does not oscillate."""
    h, q = 10 ** random.uniform(-0.5, 0.5), 10 ** random.uniform(-1, 0.5)
    return Tail(exact(random.uniform(least_nu, 2)), exact(h), exact(q))


def _real_part(tail: Tail) -> arb:
    with mp.workdps(15):
        return ball_of(ROUTES["asian.real_part"].value(*inputs_of(tail)), 12) + arb(0, 1e-14)


@drives("models.asian.real_side.by_quasi_closed_form")
def quasi_closed_form(random: Random, probe: Probe) -> float | None:
    tail = _draw_option(random, -2)
    return left_out(probe, lambda: real_side.by_quasi_closed_form(tail), _real_part(tail))


@drives("models.asian.series.by_series: at a pole")
def at_a_pole(random: Random, probe: Probe) -> float | None:
    tail = replace(_draw_option(random, 0), nu=fmpq(random.choice([-1, -4, -5])))
    return off_centre(probe.run(lambda: series.by_series(tail), 2)[0], true_tail(tail))


def _draw_cut(random: Random, tail: Tail) -> Truncation:
    """Each count is at most a few above the least that has a bound."""
    mu, point = float(tail.mu), exact(10 ** random.uniform(-1, 0.4))
    asymptotic, taylor = max(math.floor(-mu / 2) + 1, 0), max(math.floor(-mu) + 1, 0)
    return Truncation(point, *(least + random.randint(0, 3) for least in (asymptotic, taylor + 1, 1)))


@drives("models.asian.series.truncated")
def truncated(random: Random, probe: Probe) -> float | None:
    tail = _draw_option(random, -7)
    cut = _draw_cut(random, tail)
    cut = replace(cut, series_terms=cut.series_terms + random.choice([1, 20]))
    return left_out(probe, lambda: series.truncated(tail, cut), true_tail(tail) - _real_part(tail))


def _remainder(name: str, random: Random, _: Probe) -> float | None:
    """The integral along the level line of the size of the kernel times what one expansion leaves out."""
    tail = _draw_option(random, -7)
    cut, (nu, h, q) = _draw_cut(random, tail), inputs_of(tail)
    mu, root, point = nu + 4, 1 / mp.sqrt(2 * q), float(cut.break_point)
    far = [mp.gamma(mu + 2 * n) / mp.factorial(n) / root ** (mu + 2 * n) for n in range(cut.asymptotic_terms)]

    def weighted(y: float) -> Any:
        s, x = 2j * root * mp.sinh(y), mp.exp(-2 * y)
        expansion = mp.fsum(a * x**n * (1 - x) ** (-mu - 2 * n) for n, a in enumerate(far))
        if name == "series_error":
            kept = (mp.gamma((n + mu) / 2) * s**n / (2 * mp.factorial(n)) for n in range(cut.series_terms))
            rest = mp.gamma(mu) * mp.hermite(-mu, -s / 2) - mp.fsum(kept)
        elif name == "asymptotic_error":
            rest = mp.gamma(mu) * mp.hermite(-mu, -s / 2) - expansion * mp.exp(mu * (0.5j * mp.pi - y))
        else:
            powers = ((n, a, k) for n, a in enumerate(far) for k in range(cut.binomial_terms - n))
            kept = (a * mp.binomial(-mu - 2 * n, k) * (-x) ** k * x**n for n, a, k in powers)
            rest = (expansion - mp.fsum(kept)) * mp.exp(-mu * y)
        return abs(rest * _kernel(tail, mp.mpc(y, mp.pi / 2)))

    if name == "series_error":
        size = gauss(lambda points: numpy.array([float(weighted(y)) for y in points]), 0, point, 1)
    elif weighted(point) == 0:
        return None
    else:
        size = _onward(lambda s: weighted(point + s))[1]
    front = 2 / mp.pi * root ** (2 - mu) * mp.exp(-root * root - nu * nu * h / 2)
    return ratio(about(front * size, 0.01), getattr(series, name)(tail, cut))


for _name in ("series_error", "asymptotic_error", "binomial_error"):
    drives(f"models.asian.series.{_name}")(partial(_remainder, _name))
