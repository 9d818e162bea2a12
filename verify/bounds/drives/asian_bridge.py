"""Asian options: the transform of 1 / A, and its inversion. The majorants are judged in doubles."""

import math
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy
from flint import arb
from mpmath import mp

from refprice.models.asian import bridge
from refprice.models.asian.bridge import Grid, Target
from refprice.models.asian.reciprocal import Profile, saddle_line
from refprice.models.asian.tails import DENSITY, OPTION
from verify.bounds.drives import drives
from verify.bounds.drives.asian import draw_tail
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about, gauss, left_out
from verify.bounds.probe import Probe, ratio


def _transform(profile: Profile, t: Any, x: Any) -> Any:
    """F(a + it, x) for arrays, or its derivative in nu."""
    nu, h = float(profile.tail.nu), float(profile.tail.h)
    angle = numpy.arccosh((float(profile.a) + 1j * t) * numpy.exp(-x) + numpy.exp(x) / 2)
    value = numpy.exp(nu * x - nu * nu * h / 2 - angle * angle / (2 * h)) / math.sqrt(2 * math.pi * h)
    return value * (x - nu * h) if profile.in_drift else value


def _size(profile: Profile, x: Any, first: float | None = None) -> Any:
    """|F| at t = 0, or its integral over |t| > `first`."""
    if first is None:
        return abs(_transform(profile, 0, x))
    x = numpy.asarray(x)[..., None]
    unit = math.sqrt(float(profile.tail.h)) * (float(profile.a) + numpy.exp(x) + numpy.exp(2 * x))
    return 2 * gauss(lambda s: abs(_transform(profile, first + unit * s * s, x)) * 2 * unit * s, 0, 5, 6)


def _kernel(target: Target, a: float, t: float) -> complex:
    """The transform of the payoff as a function of 1 / A."""
    tail, rate = target.tail, mp.mpc(a - 0.5, t)
    q = float(tail.q)
    if tail.order != OPTION:
        return complex(mp.exp(rate / q) / (q * q if tail.order == DENSITY else rate if tail.upper else -rate))
    strikes = [(-1, q)] if target.far is None else [(-1, q), (1, float(target.far.q))]
    return complex(sum(sign * strike * mp.expint(2, -rate / strike) for sign, strike in strikes) / rate)


def _draw_profile(random: Random) -> tuple[Profile, float, float]:
    """A profile, the place of its peak, and about its width."""
    tail = draw_tail(random, 0.003, 0.3, growth=0.5)
    profile = Profile(tail, arb(0.5 * 10 ** random.uniform(-0.5, 0.3)), in_drift=random.random() < 0.3)
    return profile, float(profile.peak), math.sqrt(float(tail.h))


def _draw_target(random: Random) -> tuple[Target, float]:
    """A target, and a line on its side of the pole."""
    tail = replace(draw_tail(random, 0.01, 0.2, growth=0.5), upper=random.random() < 0.5)
    is_call = tail.upper and tail.order == OPTION
    far = replace(tail, q=tail.q * exact(1 + 10 ** random.uniform(-2, 0.5))) if is_call else None
    offset = 0.45 * 10 ** random.uniform(-1, 0)
    return Target(tail, random.random() < 0.3, far), 0.5 + (offset if tail.upper else -offset)


def _grid(**given: Any) -> Grid:
    """A grid of which only the given fields matter."""
    idle = Grid(arb(0.01), arb(0.5), arb(9), arb(1), 1, arb(0), arb(1), 1, arb(1), arb(0))
    fields: dict[str, Any] = {name: x if isinstance(x, int) else arb(x) for name, x in given.items()}
    return replace(idle, **fields)


def _mass(across: bool, random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    whole = gauss(lambda x: _size(profile, x, 0 if across else None), peak - 9 * width, peak + 9 * width, 12)
    return ratio(about(whole, 1e-3), profile.mass(across))


def _beyond(across: bool, random: Random, _: Probe) -> float | None:
    (profile, peak, width), side = _draw_profile(random), random.choice([-1, 1])
    x = peak + side * width * random.uniform(0.5, 12)
    rest = gauss(lambda y: _size(profile, y, 0 if across else None), x, x + side * 6 * width, 12)
    return ratio(about(rest, 1e-4), profile.beyond(arb(x), side, across))


for _words, _across in (("", False), (": across", True)):
    drives(f"models.asian.reciprocal.Profile.mass{_words}")(partial(_mass, _across))
    drives(f"models.asian.reciprocal.Profile.beyond{_words}")(partial(_beyond, _across))


@drives("models.asian.reciprocal.Profile.later")
def later(random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    x, t = peak + random.uniform(-6, 6) * width, width * random.uniform(2, 20)
    y = x - random.choice([0, random.random()]) * width
    return ratio(about(_size(profile, y, t) / _size(profile, y), 1e-3), profile.later(arb(x), arb(t)))


@drives("models.asian.bridge.Target.kernel_bound")
def kernel_bound(random: Random, _: Probe) -> float | None:
    target, a = _draw_target(random)
    size = abs(_kernel(target, a, 10 ** random.uniform(-3, 0)))
    return ratio(about(size), target.kernel_bound(arb(a)))


@drives("models.asian.bridge.strip_integral")
def strip_integral(random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    reach, height = (width * 10 ** random.uniform(-1.5, 0.3) for _ in range(2))
    level = 1j * height * random.choice([-1, 1])
    whole = gauss(lambda x: abs(_transform(profile, reach, x + level)), peak - 9 * width, peak + 9 * width)
    return ratio(about(whole, 1e-3), bridge.strip_integral(profile, arb(reach), arb(height)))


@drives("models.asian.bridge.aliasing_in_x")
def aliasing_in_x(random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    t, spacing = width * 10 ** random.uniform(-2, 0), width * random.uniform(1.1, 3)
    height = min(2 * math.pi * width * width / spacing * random.uniform(0.5, 1), 1.4)
    nodes = peak + spacing * (numpy.arange(-14, 15) + random.random())
    error = spacing * _transform(profile, t, nodes).sum()
    error -= gauss(partial(_transform, profile, t), nodes[0], nodes[-1], 80)
    bound = bridge.aliasing_in_x(profile, arb(t), arb(height), arb(spacing))
    return ratio(about(abs(error), absolute=1e-11 * _size(profile, nodes).sum()), bound)


@drives("models.asian.bridge.dropped_rows")
def dropped_rows(random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    spacing, below, above = width * 10 ** random.uniform(-2, 0), *(random.uniform(1, 8) for _ in range(2))
    rows, first = 2 + int((below + above) * width / spacing), peak - below * width
    outward = spacing * numpy.arange(1, 6 * width / spacing)
    nodes = numpy.concatenate([first - outward, first + (rows - 1) * spacing + outward])
    bound = bridge.dropped_rows(profile, _grid(first=first, spacing=spacing, rows=rows))
    return ratio(about(spacing * _size(profile, nodes).sum()), bound)


@drives("models.asian.bridge.dropped_columns")
def dropped_columns(random: Random, _: Probe) -> float | None:
    profile, peak, width = _draw_profile(random)
    x, reach = peak + width * random.uniform(1, 6), width * random.uniform(2, 12)
    rest = gauss(lambda y: _size(profile, y, reach), peak - 9 * width, peak + 12 * width, 12)
    return ratio(about(rest, 1e-3), bridge.dropped_columns(profile, arb(x), arb(reach)))


@drives("models.asian.bridge.invert.value_of#1")
def skipped_terms(random: Random, probe: Probe) -> float | None:
    """Each row stops at its first node. The rest are nearly as large when the step is short."""
    target, a = _draw_target(random)
    step, count, rows = 10 ** random.uniform(-4, -1), random.randint(2, 5), random.randint(1, 4)
    first, profile = random.uniform(-0.5, 0.3), target.profile(arb(a))
    grid = _grid(line=a, step=step, count=count, first=first, spacing=0.125, rows=rows, negligible=math.inf)
    skipped = sum(
        _kernel(target, a, t) * _transform(profile, t, first + numpy.arange(rows) / 8).sum()
        for t in step * (numpy.arange(1, count) + 0.5)
    )
    return ratio(about(skipped.real), probe.run(lambda: bridge.invert([target], grid))[1][0])


def _inverse(target: Target, line: float, peak: float, width: float) -> arb:
    """The double integral by Gauss's rule, with a call capped where nothing is left of it."""
    if target.far is not None:
        target = replace(target, far=replace(target.tail, q=2 * target.tail.q))
    profile = target.profile(arb(line))

    def along_line(t: Any) -> Any:
        columns = gauss(partial(_transform, profile, t[:, None]), peak - 9 * width, peak + 9 * width, 12)
        return (columns * [_kernel(target, line, point) for point in t]).real

    with mp.workdps(15):
        return about(gauss(along_line, 0, 10 * width, 4) / math.pi, 1e-7)


def _whole(flaw: str, random: Random, probe: Probe) -> float | None:
    """A grid through the saddle point of a rare tail, on which one error is far above the others."""

    def drawn(name: str, low: float, high: float, otherwise: float) -> float:
        return random.uniform(low, high) if name == flaw else otherwise

    tail = draw_tail(random, 1e-4, 5e-4, growth=0.1, far=0.01)
    width, side = math.sqrt(float(tail.h)), 1 if flaw == "early cap" else random.choice([-1, 1])
    q = tail.q * exact(math.exp(side * width * random.uniform(2, 3)))
    tail = replace(tail, q=q, order=OPTION if flaw == "early cap" else tail.order, upper=side > 0)
    cap = q * exact(1 + width * drawn("early cap", 0.1, 1, 6))
    far = replace(tail, q=cap) if tail.upper and tail.order == OPTION else None
    target, line = Target(tail, tail.order == OPTION and random.random() < 0.3, far), float(saddle_line(tail))
    peak, room = float(target.profile(arb(line)).peak), 0.8 * abs(line - 0.5)
    step, spacing = room * drawn("long step", 1, 3, 0.4), width * drawn("wide spacing", 1.5, 3, 0.2)
    below, above = drawn("no first rows", 1, 3, 6), drawn("no last rows", 1, 3, 6)
    count = math.ceil(width * drawn("few columns", 2.6, 3.5, 6) / step)
    strip = {"left": line - room, "line": line, "right": line + room, "step": step, "count": count}
    rows = {
        "first": peak - below * width,
        "spacing": spacing,
        "rows": 2 + int((below + above) * width / spacing),
    }
    grid = _grid(**strip, **rows, height=width * drawn("wide spacing", 0.1, 0.3, 0.8))
    return left_out(probe, lambda: bridge.invert([target], grid)[0], _inverse(target, line, peak, width))


for _flaw in ("long step", "few columns", "wide spacing", "no first rows", "no last rows", "early cap"):
    drives(f"models.asian.bridge.invert.value_of#2: {_flaw}")(partial(_whole, _flaw))
