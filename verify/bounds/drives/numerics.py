"""Series, quadrature, envelopes and Chebyshev series, on functions whose sums and integrals are known."""

import cmath
from itertools import count
from random import Random
from typing import Any

from flint import acb, arb, arb_mat
from mpmath import mp

from refprice.formulas import arithmetic
from refprice.numerics import chebyshev, envelopes, exponentials, panels, quadrature, series
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import box_about, exact, filled, largest, number, reached, rim, scaled
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of


@drives("formulas.arithmetic._whole_power")
def power_about_zero(random: Random, probe: Probe) -> float | None:
    radius, exponent = scaled(random, 1e-3, 1e3), random.randint(3, 12)
    base = arb(radius * random.uniform(-1, 1), radius)
    truth = ball_of(max((end.real**exponent for end in rim(acb(base))), key=abs))
    return probe.share(lambda: arithmetic.power(base, exact(float(exponent))), truth)


@drives("numerics.series.sum_series")
def logarithm_series(random: Random, probe: Probe) -> float | None:
    x = arb(random.uniform(-0.95, 0.95))
    truth, bits = ball_of(-mp.log1p(-number(x))), random.randint(2, 40)
    return probe.share(lambda: series.sum_series((x**k / k, abs(x)) for k in count(1)), truth, bits)


class _Exponential:
    """exp(rate z) on [-1, 1], with a majorant that has no slack."""

    def __init__(self, random: Random, low: float, high: float) -> None:
        rate = cmath.rect(scaled(random, low, high), random.choice([0, cmath.pi / 2, random.uniform(0, 7)]))
        self.rate, self.path = acb(rate), [acb(-1), acb(1)]
        self.integral = 2 * mp.sinh(rate) / mp.mpc(rate)

    def __call__(self, z: acb) -> acb:
        return (self.rate * z).exp()

    def majorant(self, box: acb) -> arb:
        return (self.rate * box).real.upper().exp()

    def by_arb(self, allowed: float, probe: Probe) -> float | None:
        def call() -> acb:
            return quadrature.integrate(
                self, self.path, majorant=self.majorant, scale=arb(1), goal=arb(allowed)
            )

        return filled(probe.run(call)[0], self.integral)

    def by_panels(self, allowed: float, probe: Probe) -> float | None:
        def call() -> acb:
            return panels.integrate_steep(
                self, self.path, majorant=self.majorant, is_analytic=lambda box: True, allowed=arb(allowed)
            )

        return filled(probe.run(call)[0], self.integral)


@drives("numerics.quadrature.integrate.integrand: negligible piece")
def negligible_piece(random: Random, probe: Probe) -> float | None:
    return _Exponential(random, 0.01, 2).by_arb(100, probe)


@drives("numerics.quadrature.integrate.integrand: rule")
def adaptive_rule(random: Random, probe: Probe) -> float | None:
    return _Exponential(random, 0.01, 20).by_arb(scaled(random, 1e-12, 0.1), probe)


@drives("numerics.panels.disc: negligible panel")
def negligible_panel(random: Random, probe: Probe) -> float | None:
    return _Exponential(random, 0.01, 2).by_panels(1000, probe)


@drives("numerics.panels.disc: rule")
def panel_rule(random: Random, probe: Probe) -> float | None:
    return _Exponential(random, 0.1, 8).by_panels(scaled(random, 1e-12, 0.1), probe)


@drives("numerics.panels._edge_bound")
def panel_edge(random: Random, probe: Probe) -> float | None:
    """A pole just outside the ellipse finds any gap between the discs that cover it."""
    rho, turn = random.choice([2, 4, 16]), mp.expj(random.uniform(0, 7))
    edge, pole = ((w + 1 / w) / 2 for w in (rho * turn, rho * turn * (1 + scaled(random, 0.1, 3))))
    at = acb(complex(pole))
    bound = panels._edge_bound(lambda box: 1 / (box - at).abs_lower(), acb(0), acb(1), rho)
    return ratio(ball_of(1 / abs(edge - complex(pole))), bound)


@drives("numerics.quadrature.trapezoid_error")
def trapezoid_on_a_gaussian(random: Random, probe: Probe) -> float | None:
    step = scaled(random, 0.6, 6)
    distance = arb.pi() / step * random.uniform(0.7, 1.3)
    error = step * mp.jtheta(3, 0, mp.exp(-(mp.mpf(step) ** 2))) - mp.sqrt(mp.pi)
    edge = arb.pi().sqrt() * (distance * distance).exp()
    return ratio(ball_of(error, 20), 2 * quadrature.trapezoid_error(edge, distance, arb(step)))


def _box_near_zero(random: Random) -> acb:
    centre = cmath.rect(scaled(random, 0.01, 3), random.uniform(0, 7))
    return box_about(random, centre, scaled(random, 0.01, 3))


@drives("numerics.exponentials.exprel_on_box")
def exprel_on_box(random: Random, probe: Probe) -> float | None:
    box = _box_near_zero(random)
    ball, added = probe.run(lambda: exponentials.exprel_on_box(box))
    return largest(filled(ball, mp.expm1(z) / z) for z in rim(box)) if added else None


@drives("numerics.exponentials.exprel_slope_bound")
def exprel_slope_bound(random: Random, probe: Probe) -> float | None:
    box = _box_near_zero(random)
    return reached(lambda z: mp.hyp1f1(2, 3, z) / 2, box, exponentials.exprel_slope_bound(box))


@drives("numerics.envelopes.exponential_bound")
def envelope_of_squares(random: Random, probe: Probe) -> float | None:
    """The rise of Re((c exp(w))**2 + (d w)**2) from the centre. Half the draws cancel the slopes there."""
    centre, c, d = (complex(random.gauss(0, 1), random.gauss(0, 1)) for _ in range(3))
    d = random.choice([d, c * cmath.exp(centre) / cmath.sqrt(-centre)])
    box = box_about(random, centre, scaled(random, 1e-3, 1))
    at, over = box.mid().exp(), box.exp()
    first, second = envelopes.Jet(at, at, over, over, over), envelopes.Jet.identity(box)
    model = envelopes.Exponent.square(first.times(acb(c))) + envelopes.Exponent.square(second.times(acb(d)))

    def exponent(w: Any) -> Any:
        return ((c * mp.exp(w)) ** 2 + (d * w) ** 2).real

    base, top = ball_of(exponent(mp.mpc(centre))), ball_of(max(map(exponent, rim(box))))
    return ratio(top - base, envelopes.exponential_bound([model], box).log() - base)


def _ellipse(ratio: float, angle: float) -> Any:
    w = ratio * mp.expj(angle)
    return (w + 1 / w) / 2


@drives("numerics.chebyshev.supremum", "numerics.chebyshev.growth")
def chebyshev_size(random: Random, probe: Probe) -> float | None:
    rho = 1 if probe.place.endswith("supremum") else scaled(random, 1, 10)
    terms = [random.gauss(0, 1) / rho**k for k in range(random.randint(2, 8))]
    balls = [arb(term) for term in terms]
    bound = chebyshev.supremum(balls) if rho == 1 else chebyshev.growth(balls, arb(rho))
    points = (_ellipse(rho, angle) for angle in mp.linspace(0, mp.pi, 9))
    size = max(abs(mp.fsum(term * mp.cos(k * mp.acos(z)) for k, term in enumerate(terms))) for z in points)
    return ratio(ball_of(size, 15), bound)


@drives("numerics.chebyshev.arcs")
def chebyshev_arcs(random: Random, probe: Probe) -> float | None:
    rho = scaled(random, 1.01, 10)
    point = _ellipse(rho, random.uniform(0, mp.pi))
    return min(filled(box, point) or 0 for box in chebyshev.arcs(arb(rho), random.randint(1, 24)))


@drives("numerics.chebyshev.interpolation_error")
def chebyshev_interpolation(random: Random, probe: Probe) -> float | None:
    """The function is 1 / (pole - x), or the first polynomial that the grid cannot see."""
    nodes, rho = random.randint(1, 12), scaled(random, 1.2, 30)
    end, is_polynomial = _ellipse(rho, 0).real, random.random() < 0.5
    pole = end * (1 + scaled(random, 0.01, 1))

    def function(x: Any) -> arb:
        return ball_of(mp.chebyt(nodes, x, zeroprec=200) if is_polynomial else 1 / (pole - x))

    points, fit = chebyshev.grid(nodes)
    at_one = arb_mat([[function(number(x)) for x in points]]) * fit * chebyshev.basis([arb(1)], nodes - 1)
    return ratio(function(1) - at_one[0, 0], chebyshev.interpolation_error(function(end), arb(rho), nodes))


@drives("numerics.chebyshev.central_derivative")
def chebyshev_derivative(random: Random, probe: Probe) -> float | None:
    """T_k, whose derivative at 0 has the size k**order if k and the order are both odd or both even."""
    order = random.choice([1, 2])
    degree = order + 2 * int(scaled(random, 0.5, 100))
    size = ball_of(mp.chebyt(degree, _ellipse(3, 0).real))
    return ratio(arb(degree**order), chebyshev.central_derivative(order, arb(1), size))
