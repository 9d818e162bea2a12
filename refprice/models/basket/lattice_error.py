"""The step and the reach of the trapezoid lattice, and the bounds on what it leaves out.

The integrand of P_j(E) is f(y) = phi(y - c_j) Phi(b_j - z(y)); see `factors`. docs/proofs/baskets.md has the
proofs in full.
"""

import math
from dataclasses import dataclass
from itertools import combinations, product

from flint import arb, fmpq

from refprice.models.basket.factors import Factor, Frame
from refprice.numerics.balls import normal_cdf

# Steps, centres and the radius are whole multiples of UNIT, so which nodes are kept is decided exactly.
UNIT = fmpq(1, 2**32)
_HEIGHTS_TRIED = (1, 0.95, 0.85, 0.7, 0.5, 0.35, 0.2, 0.1, 0.04, 0.01)


@dataclass(frozen=True)
class Strip:
    """How the boundary z(y) behaves when one coordinate of y gains an imaginary part, its height.

    At a zero of the payoff the positive and the negative terms have sums of one argument, so their ranges of
    phases b_j Im z + c_j height overlap. That puts Im z / height between the least and the greatest of
    -(c_i - c_k) / (b_i - b_k) over pairs of opposite sign. All else follows, and per unit of height:

    Attributes:
        slope: bounds |Im z|.
        fan: bounds the range of phases that must stay below pi for the zero to be simple, and z analytic.
        loss_fan: bounds the range of phases among the negative terms.
    """

    slope: arb
    fan: arb
    loss_fan: arb
    gap: arb
    extent: arb

    def growth(self, height: arb, depth: arb) -> tuple[arb, arb]:
        """(u, v) such that |f| integrates to at most u P_j(E) + v at this height. Any `depth` is valid.

        |phi(x + it)| = exp(t**2 / 2) phi(x), and so |Phi(x + it)| <= exp(t**2 / 2) Phi(x). The negative terms
        shrink by at most cos(loss_fan height / 2), so Re z falls by at most `shift`. Moving a normal by
        `shift` multiplies its density by at most exp(shift depth + shift**2 / 2), but for a tail of mass
        Phi(-depth). Or the moved chance is simply at most 1.
        """
        if not self.fan * height < arb.pi():
            return arb.nan(), arb.nan()
        swell = ((1 + self.slope * self.slope) * height * height / 2).exp()
        sine = (self.loss_fan * height / 2).sin()
        shift = -(-sine * sine).log1p() / (2 * self.gap)
        lift = shift * depth + shift * shift / 2
        if lift < depth * depth / 2:
            return swell * lift.exp(), swell * normal_cdf(-depth)
        return arb(0), swell


def strip_along(frame: Frame, axis: Factor) -> Strip:
    b, c = frame.main.loadings(), axis.loadings()
    gains, losses, gap = frame.terms.gains, frame.terms.losses, frame.gap()
    slopes = [-(c[i] - c[k]) / (b[i] - b[k]) for i, k in product(gains, losses)]
    ends = min(slope.lower() for slope in slopes), max(slope.upper() for slope in slopes)

    def fan(members: list[int]) -> arb:
        ranges = ((b[i] - b[k]) * end + c[i] - c[k] for i, k in combinations(members, 2) for end in ends)
        return max((width.abs_upper() for width in ranges), default=arb(0))

    centres = [c[j].mid() for j in frame.terms.payments]
    return Strip(
        slope=max(end.abs_upper() for end in ends) if all(s.is_finite() for s in slopes) else arb.nan(),
        fan=max(fan(gains), fan(losses)) if frame.is_explicit else fan(gains + losses),
        loss_fan=fan(losses),
        gap=gap,
        extent=max(centres) - min(centres),
    )


@dataclass(frozen=True)
class Plan:
    """A lattice, and the heights at which its error is bounded. `steps` and `radius` count UNITs."""

    strips: tuple[Strip, ...]
    heights: tuple[arb, ...]
    depth: arb
    steps: tuple[int, ...]
    radius: int

    def nodes(self) -> float:
        """Roughly how many nodes are kept."""
        half = len(self.steps) / 2
        count = arb(math.pi**half / math.gamma(half + 1))
        for strip, step in zip(self.strips, self.steps, strict=True):
            count *= (self.radius + strip.extent / (3 * UNIT)) / step
        return float(count) if count < 1e100 else 1e100

    def aliasing(self) -> tuple[arb, arb]:
        """(u, v) such that the infinite lattice sum is within u P_j(E) + v of P_j(E).

        By Poisson's formula the error is the sum of f's Fourier transform over the nonzero points k of the
        dual lattice. Move the axis on which |k| is greatest, say m, to its height: that gains a factor
        exp(-2 pi m height / step). In D dimensions at most 2 (2m + 1)**(D - 1) <= 2 * 3**(m (D - 1))
        points share an axis and m, so the sum over m is geometric.
        """
        relative = absolute = arb(0)
        for strip, height, step in zip(self.strips, self.heights, self.steps, strict=True):
            ratio = 3 ** (len(self.steps) - 1) * (-2 * arb.pi() * height / (step * UNIT)).exp()
            share = 2 * ratio / (1 - ratio) if ratio < 1 else arb.nan()
            u, v = strip.growth(height, self.depth)
            relative, absolute = relative + share * u, absolute + share * v
        return relative, absolute

    def cut_off(self) -> arb:
        """A bound on the lattice sum of f over the nodes that are dropped.

        These are more than R from c_j, allowing a UNIT an axis for the rounded centre. There f is at most
        exp(-(1 - s) R**2 / 2) times a Gaussian of variance 1 / s, for any s in (0, 1]. Along each axis, the
        sum of a function with one peak is at most its integral plus a step times the peak.
        """
        size = len(self.steps)
        reach = arb(max(self.radius - size, 0) * UNIT)
        softness = arb(1).min(size / (1 + reach * reach)).mid()
        bound = (-(1 - softness) * reach * reach / 2).exp()
        for step in self.steps:
            bound *= 1 / softness.sqrt() + step * UNIT / (2 * arb.pi()).sqrt()
        return bound


def plan_for(strips: tuple[Strip, ...], accuracy: float, rarity: float) -> Plan:
    """The lattice whose error is about exp(-accuracy) of a chance of exercise that is exp(-rarity)."""
    size = len(strips)
    depth, chance = arb(math.sqrt(2 * rarity)), arb(-rarity).exp()
    aim = accuracy + math.log(3**size * size)
    heights, steps = [], []
    for strip in strips:
        top = (2 * aim / (1 + strip.slope * strip.slope)).sqrt().mid()
        if not strip.fan * top < 3.1:
            top = 3.1 / strip.fan
        best = arb(0), top.mid()
        for fraction in _HEIGHTS_TRIED:
            height = (top * fraction).mid()
            u, v = strip.growth(height, depth)
            step = (2 * math.pi * height / (aim + (u + v / chance).max(arb(1)).log())).mid()
            if step < best[0]:
                break
            best = max(best, (step, height))
        steps.append(max(int(float(best[0]) / float(UNIT)), 1))
        heights.append(best[1])
    square = 2 * (accuracy + rarity + 1)
    for _ in range(3):
        square = 2 * (accuracy + rarity + 1) + size * (1.4 + math.log(1 + square / size))
    return Plan(strips, tuple(heights), depth, tuple(steps), int(math.sqrt(square) / float(UNIT)))
