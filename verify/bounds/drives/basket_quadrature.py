"""Baskets on two factors by adaptive quadrature: the tails, and the majorants on complex boxes."""

import math
from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

import numpy
from flint import acb, arb
from mpmath import mp

from refprice.models.basket import two_edges
from refprice.models.basket.adaptive import Integrand
from refprice.models.basket.factors import Frame, explicit_frame
from refprice.models.basket.two_edges import Bowl, Region, three_levels
from verify.bounds.drives import drives
from verify.bounds.drives.basket_payoffs import Payoff, cdf, crossing, density, draw_terms, terms_of
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about, draw_box, gauss, left_out
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

_FARTHEST_EDGE = 60.0


def draw_three_terms(random: Random, far: float = 3, priced: float = 0.3) -> Frame:
    frame = explicit_frame(draw_terms(random, 3, 2, far, priced))
    assert frame is not None
    return frame


def draw_boundary_box(random: Random, payoff: Payoff) -> tuple[acb, Any, Any]:
    """A box, points y on its rim, and the boundary z at each."""
    centre = complex(random.uniform(-3, 3), random.choice([0, random.uniform(-1, 1)]))
    box, rim = draw_box(random, centre, 10 ** random.uniform(-1.5, 0.5))
    start, ends = numpy.full(len(rim), centre.real), numpy.array(rim)
    return box, ends, payoff.follow(payoff.boundary([start]), start, ends)


@drives("models.basket.adaptive.Integrand._bells")
def bend(random: Random, probe: Probe) -> float | None:
    frame = draw_three_terms(random)
    payoff = Payoff(frame)
    box, rim, edges = draw_boundary_box(random, payoff)
    y = float(box.real.mid())
    z = payoff.boundary([y])
    parts = payoff.levels(z, [y]) * payoff.amounts
    tangent = z - (rim - y) * (parts @ payoff.c[0]) / (parts @ payoff.b)
    bound = probe.run(lambda: Integrand(frame).majorant(box))[1][0]
    return ratio(about(abs(edges - tangent).max(), 0, 1e-11), bound) if bound.is_finite() else None


@drives("models.basket.adaptive.Integrand.majorant")
def majorant(random: Random, _: Probe) -> float | None:
    frame = draw_three_terms(random)
    payoff = Payoff(frame)
    box, rim, edges = draw_boundary_box(random, payoff)
    if not (bound := Integrand(frame).majorant(box)) < 1e100:
        return None
    return ratio(about(max(abs(payoff.integrand(z, [y])) for z, y in zip(edges, rim, strict=True))), bound)


@drives("models.basket.adaptive.Integrand.integral")
def short_range(random: Random, probe: Probe) -> float | None:
    frame, reach = draw_three_terms(random), arb(random.uniform(0.5, 4))
    return left_out(probe, lambda: Integrand(frame).integral(reach, arb(1), arb(1e-9)), Payoff(frame).value())


class _Band:
    """Four terms on three levels: the library's region, and the true one in doubles."""

    def __init__(self, random: Random) -> None:
        sign, pair, spread = random.choice([-1, 1]), random.randrange(3), 10 ** random.uniform(-1.3, 0)
        b = [-random.uniform(0.3, 1), 0, random.uniform(0.3, 1)]
        amounts = [-sign, sign * random.uniform(1, 4), -sign]
        loadings = [[level, random.uniform(-spread, spread)] for level in (*b, b[pair])]
        held = None if random.random() < 0.2 else random.randrange(4)
        frame = three_levels(terms_of([*amounts, amounts[pair] * random.uniform(0.2, 1)], loadings, held))
        self.region, self.payoff = Region(frame), Payoff(frame)

    def edges(self, y: Any) -> tuple[Any, Any]:
        """They meet where the middle level nowhere prevails, and stop at `_FARTHEST_EDGE`."""
        side, reach = -1 if self.region.pays_inside else 1, numpy.full(numpy.shape(y), _FARTHEST_EDGE)
        bottom = crossing(lambda z: side * self.payoff.balance(z, [y])[1], -reach, reach)
        return (
            crossing(lambda z: -side * self.payoff.balance(z, [y])[0], -reach, bottom),
            crossing(lambda z: side * self.payoff.balance(z, [y])[0], bottom, reach),
        )

    def has_edges_at(self, y: float) -> bool:
        lower, upper = self.edges(y)
        return bool(1 - _FARTHEST_EDGE < lower < upper - 0.01 < _FARTHEST_EDGE - 1)

    def integrand(self, y: Any, edges: Any = None) -> Any:
        (lower, upper), total = edges or self.edges(y), 0
        for payment, b, (c,) in self.payoff.paid:
            inside = cdf(upper - b) - cdf(lower - b)
            total += payment * density(y - c) * (inside if self.region.pays_inside else 1 - inside)
        return total

    def integral(self, start: float, end: float) -> arb:
        """The rule is poor at a square root, where the edges meet."""
        fine, coarse = (gauss(self.integrand, start, end, panels) for panels in (40, 7))
        return about(fine, 1e-4, abs(fine - coarse) + 1e-13 * self.payoff.scale)


@drives("models.basket.two_edges.Region.value")
def beyond_the_range(random: Random, probe: Probe) -> float | None:
    """Nothing is integrated: the range is read from the pieces that are asked for."""
    band, goal = _Band(random), arb(10 ** random.uniform(-5, -0.5))
    with patch.object(band.region, "_piece", return_value=arb(0)) as piece:
        bound = probe.run(lambda: band.region.value((1, []), band.region.scale, goal))[1][0]
    start, end = map(float, piece.call_args.args[:2])
    return ratio(band.integral(start - 6, start) + band.integral(end, end + 6), bound)


def _slice(is_at_zero: bool, random: Random, probe: Probe) -> float | None:
    band, width = _Band(random), 10 ** random.uniform(-3, -0.5)
    zeros = [float(zero) for zero, _ in (band.region.zeros() or (0, []))[1] if abs(zero) < 4]
    if is_at_zero and not zeros:
        return None
    start = (random.choice(zeros) if is_at_zero else random.uniform(-2, 2)) - width * random.random()
    truth = band.integral(start, start + width)
    return probe.share(lambda: band.region._slice(arb(start), arb(start + width)), truth)


drives("models.basket.two_edges.Region._slice: anywhere")(partial(_slice, False))
drives("models.basket.two_edges.Region._slice: at a zero")(partial(_slice, True))


@drives("models.basket.two_edges.Region._edges")
def wide_room(random: Random, probe: Probe) -> float | None:
    """The true room lies at one end of the ball that is given for it."""
    band, y, side = _Band(random), random.uniform(-2, 2), random.randrange(2)
    room = band.region._at(band.region._room, arb(y))
    room = room.union(room * (1 + random.choice([-1, 1]) * 10 ** random.uniform(-3, -0.3)))
    if not band.has_edges_at(y):
        return None
    truth = about(band.edges(y)[side], 0, 1e-11)
    return probe.share(lambda: band.region._edges(arb(y), room)[side], truth)


@drives("models.basket.two_edges.Bowl.root")
def complex_height(random: Random, _: Probe) -> float | None:
    share, height, side = random.uniform(0.05, 0.95), 10 ** random.uniform(-2, 1), random.choice([-1, 1])
    wobble = height * random.uniform(0.01, 0.5)
    x, radius = Bowl(exact(share)).root(side, arb(height), arb(wobble))
    if not radius.is_finite():
        return None
    moved = height + wobble * mp.expjpi(random.choice([1, random.random()]))
    rest = 1 - mp.mpf(share)
    lead = int(rest * mp.exp(float(x)) > share)  # the greater term is taken out, to stay on one branch

    def bowl(z: Any) -> Any:
        return mp.log((share + rest * mp.exp(z)) * mp.exp(-lead * z)) + (lead - rest) * z

    root = mp.findroot(lambda z: bowl(z) - moved, float(x), solver="newton")
    return ratio(ball_of(abs(root - float(x)), 9), radius)


@drives("models.basket.two_edges.Region._wobble")
def wobble(random: Random, _: Probe) -> float | None:
    region, y, radius = _Band(random).region, random.uniform(-3, 3), 10 ** random.uniform(-1, 0.7)
    mix = random.choice([region._room, region._centre])
    points = y + radius * numpy.append(0, numpy.exp(1j * numpy.linspace(0, math.pi, 13)))
    x = float(region._offset) + float(region._rate) * points
    softplus = numpy.log1p(numpy.exp(x)) if x[0].real < 0 else x + numpy.log1p(numpy.exp(-x))
    values = float(mix[1] / region._deviation) * points + float(mix[2]) * softplus
    return ratio(about(abs(values - values[0]).max()), region._wobble(mix, arb(y), arb(radius)))


@drives("models.basket.two_edges.Region._majorant")
def band_majorant(random: Random, _: Probe) -> float | None:
    band, y = _Band(random), random.uniform(-3, 3)
    box, rim = draw_box(random, complex(y), 10 ** random.uniform(-1.5, 0.3))
    if not (band.has_edges_at(y) and (bound := band.region._majorant(box)).is_finite()):
        return None
    start = numpy.full(len(rim), y)
    edges = zip(*(band.payoff.follow(z, start, numpy.array(rim)) for z in band.edges(start)), strict=True)
    size = max(abs(band.integrand(point, pair)) for point, pair in zip(rim, edges, strict=True))
    return ratio(about(size, 1e-9, 1e-13), bound)


@drives("models.basket.two_edges._cdf_bound")
def cdf_on_a_disc(random: Random, _: Probe) -> float | None:
    centre, radius = random.uniform(-6, 6), 10 ** random.uniform(-1, 0.7)
    size = max(abs(cdf(centre + radius * 1j ** (k / 6))) for k in range(13))
    return ratio(about(size), two_edges._cdf_bound(arb(centre), arb(radius)))
