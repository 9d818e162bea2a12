"""Bounds on a slab. They hold for any candidate, so the candidates here are random polynomials."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from flint import acb, arb, arb_mat
from mpmath import mp

from refprice.models.american import defects
from refprice.models.american.market import Market
from refprice.models.american.slab import Slab, Span, nodes
from verify.bounds.drives import drives
from verify.bounds.drives.american.truth import Section, TruePut, draw_market, european, gap, worst
from verify.bounds.drives.comparing import number
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

_AIM = arb(1e-12)
_TIMES = [mp.mpf(k) / 2 for k in range(-2, 3)]


def _row(random: Random, degree: int, level: float = 0, scale: float = 1) -> list[float]:
    """A polynomial at the nodes. A sum of sizes is met where one term is far the largest."""
    terms = [scale * random.uniform(-1, 1) * 10 ** random.uniform(-3, 0) for _ in range(degree + 1)]
    return [
        level + float(sum(term * s.chebyshev_t(k) for k, term in enumerate(terms))) for s in nodes(degree)
    ]


def _drawn(random: Random, scale: float = 1) -> tuple[Market, Slab]:
    a, c, t = draw_market(random)
    end, width, degree = arb(t).sqrt().mid(), random.uniform(0.5, 6), random.randint(2, 5)
    start = (end * (1 - 10 ** random.uniform(-2, -0.3))).mid()
    span = Span(start, end, arb(width), arb(width * random.choice([1, random.uniform(0.7, 1.4)])))
    f = [_row(random, degree, 0, scale * 10 ** random.uniform(-2, 1)) for _ in range(random.randint(3, 6))]
    h = _row(random, degree, random.choice([0, random.uniform(0, 2.5)]), 10 ** random.uniform(-2, 0))
    return Market(a, c), Slab(span, arb_mat(f), arb_mat([h]))


def _sections(market: Market, slab: Slab) -> list[Section]:
    return [Section(market, slab, s) for s in _TIMES]


def _on_ellipse(market: Market, slab: Slab, size: arb) -> list[tuple[Any, Section]]:
    circle = (number(size) * mp.expjpi(mp.mpf(k) / 12) for k in range(13))
    return [(s, Section(market, slab, s)) for s in ((z + 1 / z) / 2 for z in circle)]


def _gaps(market: Market, x: Any, rho: Any) -> list[Any]:
    return list(mp.diffs(lambda at: gap(market, at, rho), x, 1))


def _from_below(bound: arb, least: Any) -> float | None:
    """For a lower bound, of either sign."""
    if bound > 0:
        return ratio(bound, ball_of(max(least, 0), 25))
    return ratio(ball_of(min(least, 0), 25), bound)


@drives("models.american.defects.defects_of: inside")
def inside(random: Random, probe: Probe) -> float | None:
    market, slab = _drawn(random)
    a, mu, half = (
        number(market.a),
        number(market.a - market.c) - 0.5,
        number(slab.span.end - slab.span.start) / 2,
    )

    def defect(s: Any, eta: float) -> Any:
        at = Section(market, slab, s)
        x = at.left + eta * at.length
        value, slope, bend = mp.diffs(at.premium, x, 2)
        ageing = mp.diff(lambda time: Section(market, slab, time).premium(x), s) / (2 * at.rho * half)
        return ageing - bend / 2 - mu * slope + a * value

    errors = [defect(s, eta) for s in _TIMES[::2] for eta in (0, 0.5, 1)]
    return worst(errors, defects.defects_of(market, slab, _AIM).inside / slab.span.duration)


_AT_AN_EDGE = {
    "value": lambda at: at.w(at.left),
    "slope": lambda at: mp.diff(at.w, at.left),
    "edge": lambda at: at.premium(at.right),
}


def at_an_edge(field: str, random: Random, probe: Probe) -> float | None:
    market, slab = _drawn(random)
    errors = list(map(_AT_AN_EDGE[field], _sections(market, slab)))
    return worst(errors, getattr(defects.defects_of(market, slab, _AIM), field))


@drives("models.american.defects.defects_of: tail")
def tail(random: Random, probe: Probe) -> float | None:
    market, slab = _drawn(random)
    at = Section(market, slab, mp.one)
    premium = TruePut(market, slab.span.end).value(at.right) - ball_of(european(market, at.right, at.rho))
    return ratio(premium, defects.defects_of(market, slab, _AIM).tail)


@drives("models.american.defects.defects_of: reach")
def reach(random: Random, probe: Probe) -> float | None:
    market, slab = _drawn(random)
    sections = _sections(market, slab)
    extent = max(at.right for at in sections) - min(at.left for at in sections)
    drift = max(number(market.c - market.a) + 0.5, 0) * (sections[-1].rho ** 2 - sections[0].rho ** 2)
    return worst([extent + drift], defects.defects_of(market, slab, _AIM).reach)


def interpolation(field: str, random: Random, probe: Probe) -> float | None:
    """From one or two points, and with the true size in the ellipse. What is added to the interpolant."""
    market, slab = _drawn(random, scale=0)
    ellipse, count, index = arb(random.uniform(1.5, 3)), random.randint(1, 2), ["value", "slope"].index(field)
    sizes = [
        abs(one) for _, at in _on_ellipse(market, slab, ellipse) for one in _gaps(market, at.left, at.rho)
    ]
    whole, bare = (
        defects.contact(market, slab, count, ellipse, size)[index] for size in (ball_of(max(sizes)), arb(0))
    )
    truth = ball_of(max(abs(_AT_AN_EDGE[field](at)) for at in _sections(market, slab)), 25)
    return ratio((truth - bare).max(arb(0)), whole - bare)


@drives("models.american.defects._size_in_ellipse")
def bent_boundary(random: Random, probe: Probe) -> float | None:
    """How far h is in the ellipse from the first two terms of its Chebyshev series."""
    (market, slab), ellipse = _drawn(random), arb(random.choice([1.5, 2, 3]))
    points = [mp.cospi(mp.mpf(2 * k + 1) / 16) for k in range(8)]
    heights = [Section(market, slab, s).h for s in points]
    level, tilt = mp.fsum(heights) / 8, mp.fdot(heights, points) / 4
    errors = [at.h - level - tilt * s for s, at in _on_ellipse(market, slab, ellipse)]
    return worst(errors, probe.run(lambda: defects._size_in_ellipse(market, slab, ellipse))[1][0])


@drives("models.american.defects.interpolation: size")
def size_in_ellipse(random: Random, probe: Probe) -> float | None:
    market, slab = _drawn(random)
    slab = replace(slab, h=(slab.h * random.choice([1, -4])).mid())  # exp(x) is the largest term far right
    _, ellipse, size = defects.interpolation(market, slab, _AIM)
    return worst(
        [one for _, at in _on_ellipse(market, slab, ellipse) for one in _gaps(market, at.left, at.rho)], size
    )


@drives("models.american.market.Market.largest_gap")
def largest_gap(random: Random, probe: Probe) -> float | None:
    market = Market(*draw_market(random)[:2])
    h = complex(random.uniform(-6, 6), random.uniform(-4, 4))
    rho = random.uniform(0.05, 1) * complex(1, random.uniform(-1, 1))
    errors = _gaps(market, number(market.x0) - mp.mpc(rho) * h, mp.mpc(rho))
    return worst(errors, market.largest_gap(acb(h), acb(rho)))


@drives("models.american.defects._centres")
def pieces_cover_the_slab(random: Random, probe: Probe) -> float | None:
    s, degree = arb(random.choice([-1, 1, random.uniform(-1, 1)])), random.randint(1, 9)

    def nearest_piece() -> arb:
        piece: arb = min(defects._centres(degree, 0)[0], key=lambda piece: abs(piece.mid() - s))
        return piece

    return probe.share(nearest_piece, s)


@drives("models.american.defects._on_pieces")
def row_on_a_piece(random: Random, probe: Probe) -> float | None:
    (market, slab), index = _drawn(random), random.choice([0, -1, random.randrange(defects._PIECES)])
    s = number(defects._on_pieces(slab.h)[index][0]) + random.choice([-1, 1]) / mp.mpf(defects._PIECES)
    return probe.share(lambda: defects._on_pieces(slab.h)[index][1], ball_of(Section(market, slab, s).h, 25))


@drives("models.american.market.Market.least_bend")
def least_bend(random: Random, probe: Probe) -> float | None:
    market, spread = Market(*draw_market(random)[:2]), 10 ** random.uniform(-3, -0.5)
    h, rho = arb(random.uniform(-1, 4), spread), random.uniform(0.05, 1) * arb(1, spread * random.random())
    corners = [(number(i), number(j)) for i in (h.lower(), h.upper()) for j in (rho.lower(), rho.upper())]
    least = min(mp.diff(partial(gap, market, rho=j), number(market.x0) - i * j, 2) for i, j in corners)
    return _from_below(market.least_bend(h, rho), least)


@drives("models.american.defects.Convexity.least")
def convexity(random: Random, probe: Probe) -> float | None:
    (market, slab), share = _drawn(random, 10 ** random.uniform(-1, 2)), 2 ** -random.uniform(0, 8)
    least = min(
        mp.diff(at.w, at.left + eta * at.length, 2) for at in _sections(market, slab) for eta in (0, share)
    )
    return _from_below(defects.Convexity(market, slab).least(arb(share)), least)


for _field in _AT_AN_EDGE:
    drives(f"models.american.defects.defects_of: {_field}")(partial(at_an_edge, _field))
for _field in "value", "slope":
    drives(f"models.american.defects.contact: {_field}")(partial(interpolation, _field))
