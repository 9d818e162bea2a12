"""Each remainder bound, forced into the open by a lattice, a range or an iteration that is too short."""

from dataclasses import replace

import pytest
from flint import acb, arb, fmpq, fmpq_mat

import refprice as rp
from refprice.models.basket import two_edges
from refprice.models.basket.adaptive import Integrand
from refprice.models.basket.conditional import Conditional
from refprice.models.basket.factors import explicit_frame, widest_frame
from refprice.models.basket.lattice_error import plan_for, strip_along
from refprice.models.basket.lattice_sum import Boundary, sum_lattice
from refprice.models.basket.two_edges import Bowl, Region, three_levels
from refprice.numerics.exponential_sums import Balance, ExactSum
from refprice.numerics.quadrature import integrate
from tests.models.basket.cases import CRACK, INDEX, SPREAD, terms_of
from tests.support import module_precision

CONTRACTS = [
    ("spread.price", SPREAD | {"correlation": "0.8", "sigma2": "0.6", "strike": 20}),
    ("spread.delta2", SPREAD | {"strike": 300, "sigma2": "0.5"}),
    ("spread.delta1", SPREAD | {"sigma1": 3, "sigma2": 3, "strike": 90}),
    ("basket.price", CRACK),
    ("basket.delta", INDEX | {"asset": 0, "correlation": "0.9"}),
]


_bits = module_precision(120)


def truth(name, inputs):
    return rp.evaluate(name, digits=14, **inputs).to_arb()


@pytest.mark.parametrize("frame_of", [explicit_frame, widest_frame])
@pytest.mark.parametrize(("name", "inputs"), CONTRACTS)
@pytest.mark.parametrize("short", ["step", "radius"])
def test_a_short_lattice_still_holds_the_truth(short, name, inputs, frame_of):
    frame = frame_of(terms_of(name, **inputs))
    strips = tuple(strip_along(frame, axis) for axis in frame.axes)
    coarse, fine = (plan_for(strips, accuracy, 2) for accuracy in (3, 25))
    plan = replace(coarse, radius=fine.radius) if short == "step" else replace(fine, radius=coarse.radius)
    found, true = sum_lattice(frame, plan), truth(name, inputs)
    assert found.ball.contains(true)
    assert found.ball.rad() < found.scale / 20
    assert not found.value.overlaps(true)


@pytest.mark.parametrize(("name", "inputs"), CONTRACTS[:3])
@pytest.mark.parametrize("fraction", [0.3, 0.9])
def test_the_growth_bound_holds_off_the_real_line(name, inputs, fraction):
    terms = terms_of(name, **inputs)
    frame = explicit_frame(terms)
    strip, b, c = strip_along(frame, frame.axes[0]), frame.main.loadings(), frame.axes[0].loadings()
    height = (fraction * arb.pi() / strip.fan).mid()
    (lone,), pair = frame.terms.gains, frame.terms.losses

    def integral(shift):
        total = arb(0)
        for node in range(-150, 151):
            y = acb(node / 10, shift)
            parts = [terms.amounts[j].ball() * (c[j] * y - terms.relative[j, j] / 2).exp() for j in range(3)]
            ratio = (parts[pair[1]] / parts[pair[0]] + 1).log() + (
                -terms.amounts[pair[0]].ball() / terms.amounts[lone].ball()
            ).log()
            ratio += (c[pair[0]] - c[lone]) * y - (
                terms.relative[pair[0], pair[0]] - terms.relative[lone, lone]
            ) / 2
            z = ratio / frame.gap()
            total += abs((-((y - c[2]) ** 2) / 2).exp() * ((z - b[2]) / arb(2).sqrt()).erfc())
        return total / (20 * (2 * arb.pi()).sqrt())

    for depth in (2, 8):
        u, v = strip.growth(height, arb(depth))
        assert integral(height) < u * integral(0) + v
    assert not strip.growth(arb(3.2) / strip.fan, arb(2))[1].is_finite()


def test_the_growth_bound_counts_the_move_of_the_boundary():
    # With equal negative terms and no drift between the sides, a height brings the boundary much nearer.
    inputs = INDEX | {
        "weights": [1, -1, -1],
        "spots": [1, 500, 500],
        "sigmas": 1,
        "correlation": 0,
        "strike": 0,
    }
    frame = explicit_frame(terms_of("basket.price", **inputs))
    strip = strip_along(frame, frame.axes[0])
    height = (2 / strip.fan).mid()
    distance = arb(1000).log() / frame.gap()
    nearer = distance + (strip.loss_fan * height / 2).cos().log() / frame.gap()
    gain = (nearer / arb(2).sqrt()).erfc() / (distance / arb(2).sqrt()).erfc()
    swell = ((1 + strip.slope**2) * height**2 / 2).exp()
    assert gain > 10
    assert strip.growth(height, arb(7))[0] > swell * gain


def test_one_newton_step_still_holds_the_boundary():
    loadings = [arb(0), arb(1), arb(1.5)]
    balance = Balance([arb(-3), arb(1), arb(1)], loadings)
    rough = Boundary(loadings, [-1, 1, 1], arb(1)).solve(balance, arb(1), goal=arb(1))
    assert rough.contains(balance.crossing())
    assert 1e-3 < rough.rad() < 0.1


def test_a_short_range_of_adaptive_quadrature_still_holds_the_truth():
    integrand = Integrand(explicit_frame(terms_of("spread.delta1", **SPREAD)))
    ball = integrand.integral(arb(3), arb(1), arb(1e-20))
    assert ball.contains(truth("spread.delta1", SPREAD))
    assert ball.rad() < 0.01


@pytest.mark.parametrize(
    "changes", [{"strike": 90, "sigma2": 1}, {"strike": 900, "sigma2": "0.5", "correlation": "0.9"}]
)
@pytest.mark.parametrize("size", [0.01, 0.3, 1.5])
def test_the_majorant_covers_the_corners_of_its_box(changes, size):
    inputs = SPREAD | changes
    integrand = Integrand(explicit_frame(terms_of("spread.delta1", **inputs)))
    ((payment, b, c),) = integrand._paid
    for middle in range(-6, 7):
        bound = integrand.majorant(acb(arb(middle, size), arb(0, size)))
        for y in (acb(middle + across * size, up * size) for across in (-1, 0, 1) for up in (0, 1)):
            z = (
                integrand._level
                + integrand._drift * y
                + (integrand._offset + integrand._rate * y).exp().log1p()
            )
            value = (-((y - c) ** 2) / 2).exp() * ((z / integrand._run - b) / arb(2).sqrt()).erfc()
            assert abs(payment * value) / (8 * arb.pi()).sqrt() < bound
    pole = -integrand._offset / integrand._rate
    assert not integrand.majorant(acb(pole.mid(), arb(0, abs(3.2 / integrand._rate)))).is_finite()


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("size", "goal"), [(1e3, 1e-5), (1e-12, 1e3)], ids=["short range", "wide slices"])
def test_two_edges_with_a_short_range_or_wide_slices(kind, size, goal):
    inputs = INDEX | {"kind": kind, "correlation": "-0.5", "asset": 0, "strike": 105}
    region = Region(three_levels(terms_of("basket.delta", **inputs)))
    ball = region.value(region.zeros(), arb(size), arb(goal))
    assert ball.contains(rp.basket.delta(**inputs, digits=9).to_arb())
    assert ball.rad() < 0.2


@pytest.mark.parametrize("sigma", ["0.3", 2])
def test_two_edges_bounds_what_lies_beyond_its_range(sigma, monkeypatch):
    # Quadrature aims at an error above the tails' mass, and would hide them unless made sharper.
    def sharply(*arguments, majorant, **_):
        return integrate(*arguments, majorant=majorant, scale=arb(1), goal=arb(1e-6))

    for asset in range(3):
        inputs = INDEX | {"correlation": "-0.5", "sigmas": sigma, "asset": asset, "strike": 105}
        region = Region(three_levels(terms_of("basket.delta", **inputs)))
        with monkeypatch.context() as patch:
            patch.setattr(two_edges, "integrate", sharply)
            ball = region.value(region.zeros(), arb(1e4), arb(1e-6))
        assert ball.contains(rp.basket.delta(**inputs, digits=6).to_arb())
        assert ball.rad() < 0.01


@pytest.mark.parametrize("side", [-1, 1])
def test_an_edge_stays_in_its_disc(side):
    bowl = Bowl(fmpq(1, 3))
    centre, radius = bowl.root(side, arb(0.5), arb(0.1))
    for height in (arb(0.4), arb(0.6)):
        assert abs(bowl.root(side, height)[0] - centre) < radius < 1
    assert not bowl.root(side, arb(0.5), arb(0.6))[1].is_finite()


def singular_region(kind):
    inputs = INDEX | {"kind": kind, "correlation": "-0.5", "asset": 0, "strike": 105}
    return Region(three_levels(terms_of("basket.delta", **inputs)))


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_slice_holds_the_integral_over_it(kind):
    region, start, end = singular_region(kind), arb(0), arb(0.125)
    truth = region._piece(start, end, 1, arb(1), arb(1e-12))
    ball = region._slice(start, end)
    assert truth.rad() < 1e-10
    assert ball.contains(truth) and ball.rad() < 0.02


def test_the_edges_hold_those_of_every_room_in_the_ball():
    region, y = singular_region("call"), arb(0)
    wide = region._edges(y, arb(0.01, 1e-4))
    for room in (0.00991, 0.01009):
        for ball, edge in zip(wide, region._edges(y, arb(room)), strict=True):
            assert ball.contains(edge) and edge.rad() < 1e-9 < ball.rad() < 0.1


@pytest.mark.parametrize("forward", [100, -100])
def test_a_conditional_strike_that_may_be_zero(forward):
    amount = ExactSum.of([(fmpq(forward), fmpq(0))])
    conditional = Conditional(amount, fmpq(4), (), (), fmpq_mat(0, 0))
    wide = conditional.price(arb(0, 1))
    assert all(wide.contains(conditional.price(arb(strike))) for strike in (-0.9, 0.9))
    assert wide.rad() < 1.01
