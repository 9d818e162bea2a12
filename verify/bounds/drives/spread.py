"""A spread's second derivatives, which are densities on the boundary of exercise."""

from random import Random
from typing import Any

from flint import arb

from refprice.models.spread.curvature import Density
from verify.bounds.drives import drives
from verify.bounds.drives.basket_payoffs import ONE, Payoff, density
from verify.bounds.drives.basket_quadrature import draw_boundary_box, draw_three_terms
from verify.bounds.drives.doubles import about, gauss, off_centre
from verify.bounds.probe import Probe, ratio


def _draw(random: Random) -> tuple[Density, Payoff, tuple[int, int]]:
    frame, pair = draw_three_terms(random, far=1.5, priced=1), (random.randrange(3), random.randrange(3))
    return Density({pair: ONE}, frame), Payoff(frame), pair


def _on_boundary(payoff: Payoff, pair: tuple[int, int], z: Any, y: Any) -> Any:
    """The integrand of G_ij: both densities times L_i L_j, over the payoff's slope in z."""
    levels = payoff.levels(z, [y])
    return density(y) * density(z) * levels[:, pair].prod(axis=1) / (levels @ (payoff.amounts * payoff.b))


@drives("models.spread.curvature.Density.majorant")
def majorant(random: Random, _: Probe) -> float | None:
    integrand, payoff, pair = _draw(random)
    box, rim, edges = draw_boundary_box(random, payoff)
    if not (bound := integrand.majorant(box)) < 1e100:
        return None
    return ratio(about(abs(_on_boundary(payoff, pair, edges, rim)).max()), bound)


@drives("models.spread.curvature.Density: tails")
def short_range(random: Random, _: Probe) -> float | None:
    integrand, payoff, pair = _draw(random)
    truth = gauss(lambda y: _on_boundary(payoff, pair, payoff.boundary([y]), y), -14, 14, 200)
    return off_centre(integrand.integral(arb(random.uniform(0.5, 4)), arb(1), arb(1e-9)), about(truth))
