"""Each bound of docs/proofs/fourier.md, where what it covers is large enough to see."""

import cmath
from dataclasses import replace
from itertools import pairwise, product

import pytest
from flint import acb, arb

from refprice.core.precision import precision
from refprice.models.fourier import hyperbola, line, majorant, series
from refprice.models.fourier.factor import Sector
from refprice.models.fourier.majorant import Curve, far_bound, mass, piece_bound
from refprice.models.fourier.saddle import crossing
from refprice.models.heston.transform import _continued_log
from tests.models.fourier.cases import HESTON, MODELS, claim
from tests.support import module_precision

# Every branch of every far bound.
LAWS = [
    *((family, {}) for family in MODELS),
    ("heston", {"correlation": -1, "strike": 90}),
    ("heston", {"correlation": 1, "kappa": "0.1"}),
    ("heston", {"correlation": 1, "kappa": "0.4"}),
    ("heston", {"correlation": "0.99", "kappa": "0.1", "variance": 4, "theta": 0, "maturity": "0.3"}),
    ("heston", {"correlation": 0, "kappa": "0.01", "variance": 0, "theta": 400, "sigma": 2}),
    ("heston", {"sigma": 0}),
    ("merton", {"sigma": 0, "jump_mean": "0.5", "jump_sigma": "0.1"}),
    ("kou", {"sigma": 0}),
    ("variance_gamma", {"sigma": 0}),
    ("variance_gamma", {"maturity": "1/365"}),
    *(("cgmy", {"y": y}) for y in ("-2.5", "-0.5", "0.2", "1", "1.6")),
]
each_law = pytest.mark.parametrize(("family", "changes"), LAWS)


_bits = module_precision(100)


def far_points(factor):
    """Sectors for which the factor gives a bound, each with points along its two sides and its middle."""
    found = 0
    for height, lean in product((2.5, 4, 10, 30, 100, 1000, 1e5), (0.01, 0.8)):
        sector = Sector(arb(height), arb(-lean), arb(lean))
        if (decay := factor.far(sector)) is not None:
            found += 1
            for t, u in product((-lean, 0, lean), (height, 1.5 * height, 30 * height)):
                yield sector, decay, acb(t, 1) * u
    assert found


@each_law
def test_far_bounds_hold(family, changes):
    for factor in claim(family, **changes).factors:
        for sector, decay, z in far_points(factor):
            falls = decay.rate * z.imag + decay.power * (z.imag / sector.height).log()
            excess = factor.exponent(z).real - (decay.level + factor.drift * z.real - falls)
            assert excess < 1e-9, (sector, z)


@pytest.mark.parametrize(
    ("family", "changes", "wrt"),
    [
        *((*law, "maturity") for law in LAWS),
        *(("heston", {}, wrt) for wrt in HESTON),
        ("heston", {"sigma": 0}, "sigma"),
        ("variance_gamma", {}, "sigma"),
    ],
)
def test_far_slopes_hold(family, changes, wrt):
    moving = claim(family, **changes, wrt=wrt).moving
    assert moving
    for factor in moving:
        for sector, _, z in far_points(factor):
            assert abs(factor.slope(z)) < factor.far_slope(sector) * (z.imag / sector.height) ** factor.degree


@pytest.mark.parametrize("wrt", ["spot", "spot spot", "strike", "maturity", "variance", "sigma"])
def test_the_far_weight_holds(wrt):
    at = claim("heston", wrt=wrt)
    for sector, _, z in far_points(at.factors[0]):
        weight, degree = majorant._far_weight(at, sector)
        assert abs(at.kernel(z) * z * (z - 1)) / (z.imag / sector.height) ** degree < weight * (1 + 1e-9)


@each_law
def test_envelopes_hold(family, changes):
    for factor, a, height in product(claim(family, **changes).factors, (0.5, 1.2), (0.5, 4, 30)):
        bound = factor.envelope(arb(a), arb(height))
        assert all(factor.exponent(acb(a, height * 1.3**n)).real - bound < 1e-12 for n in range(15))


def term(at, curve, y):
    z, velocity = curve.at(arb(y))
    return abs(at.exponent(z).exp() * at.kernel(z) * velocity)


@pytest.mark.parametrize("wrt", ["", "spot", "spot spot", "maturity"])
@pytest.mark.parametrize("step", [0.125, 4])
def test_the_far_bound_covers_a_tail_that_falls_like_a_power(wrt, step):
    at = claim("variance_gamma", theta="-0.02", nu="1.6", strike=100, rate="0.01", wrt=wrt)
    curve = Curve(arb(2), arb(1), arb(0.1))
    tail = step * sum(term(at, curve, 8 + n * step) for n in range(int(40 / step)))
    assert tail < far_bound(at, curve, arb(8), arb(step)).exp() < 1000 * tail


def test_no_far_bound_is_given_where_the_integrand_grows():
    assert (
        far_bound(claim("variance_gamma", strike=150), Curve(arb(2), arb(1), arb(-0.5)), arb(2), arb(0))
        is None
    )


@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("centred", [False, True])
def test_a_piece_bounds_every_point_of_it(family, centred):
    at, curve = claim(family, strike=300, wrt="maturity"), Curve(arb(1.5), arb(2), arb(0.5))
    for start in (0, 0.5, 2, 4):
        top = piece_bound(at, curve, start, start + 1 / 32, centred).upper()
        highest = max(term(at, curve, start + n / 128).log().mid() for n in range(5))
        assert highest < top < highest + 10 + abs(highest)


@pytest.mark.parametrize(("step", "ceiling"), [(1 / 16, -8), (1 / 16, 9), (64, -8)])
def test_the_mass_covers_any_sum(step, ceiling):
    at, curve = claim("variance_gamma", strike=120), Curve(arb(2), arb(1), arb(0.3))
    total = step * sum(term(at, curve, 2 + n * step) for n in range(int(10 / step) + 1))
    bound = mass(at, curve, 2.0, arb(step), arb(ceiling), lambda y: False)
    assert total < bound < 1e4 * total + arb(ceiling).exp()


@pytest.mark.parametrize("step", [1 / 256, 64])
def test_the_pieces_cover_their_share_of_a_sum(step, monkeypatch):
    monkeypatch.setattr(majorant, "far_bound", lambda at, curve, y, step: arb(-100) if y > 3 else None)
    at, curve = claim("variance_gamma", strike=120), Curve(arb(2), arb(1), arb(0.3))
    total = step * sum(term(at, curve, 2 + n * step) for n in range(int(1 / step) + 1))
    assert total < mass(at, curve, 2.0, arb(step), arb(5), lambda y: False) < 20 * total


def assert_covers(rough, truth):
    """The error is far above rounding, and the enclosure holds the truth all the same."""
    assert abs(rough.mid() - truth) > 1e-14 * abs(truth)
    assert rough.contains(truth) and rough.rad() < 1e4 * abs(truth)


@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("wrt", ["", "spot spot"])
def test_the_hyperbola_covers_a_long_step_and_an_early_stop(family, wrt):
    at = claim(family, wrt=wrt)
    band = hyperbola.band_through(at, crossing(at, 6))
    fine, coarse = (6 * float(band.spread) / nats for nats in (70, 14))
    truth = hyperbola.trapezoid(at, band, fine, band.size - 45)
    assert_covers(hyperbola.trapezoid(at, band, coarse, band.size - 45), truth)
    assert_covers(hyperbola.trapezoid(at, band, fine, band.size - 3), truth)


def test_a_band_is_refused_unless_its_moments_are_finite():
    at = claim("kou")
    with pytest.raises(hyperbola.OutOfReach, match="too thin"):
        hyperbola.band_through(at, replace(crossing(at, 6), high=11.0))


@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("strike", [110, 90])
def test_the_line_covers_a_long_step_and_an_early_stop(family, strike):
    at = claim(family, strike=strike, maturity=3)
    where = crossing(at, 3)
    truth = hyperbola.trapezoid(at, hyperbola.band_through(at, where), 0.03, where.size - 40)
    width = where.high - where.low
    assert_covers(line.trapezoid(at, where, width / 2, 200), truth)
    assert_covers(line.trapezoid(at, where, width / 12, 8), truth)


@pytest.mark.parametrize("wrt", ["", "spot", "spot spot", "maturity", "sigma"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_series_covers_an_early_stop(wrt, kind):
    at = claim("merton", kind=kind, wrt=wrt)
    assert_covers(series.poisson_sum(at, at.factors[-1], arb(0.01)), hyperbola.by_hyperbola(at))


@pytest.mark.parametrize("wrt", ["variance", "spot spot"])
def test_the_series_covers_what_is_not_in_the_legs(wrt):
    at = claim("bates", jump_rate="0.1", jump_sigma=0, wrt=wrt)
    with precision(80):
        rough = series.poisson_sum(at, at.factors[-1], arb(0.1))
    with precision(45):
        assert_covers(rough, hyperbola.by_hyperbola(at))


def test_the_series_covers_a_tail_of_many_like_terms():
    at = claim("merton", kind="put", strike=10_000, jump_rate=100, jump_mean="-0.001", jump_sigma="0.001")
    terms = [series._given(at, at.factors[-1], n) for n in range(102, 160)]
    tail = sum(map(series._black, terms))
    assert tail < series._Chernoff(at, at.factors[-1]).from_term(terms[0], 102, -1) < 20 * tail


def test_one_contour_covers_a_tail_of_many_like_terms(monkeypatch):
    """The mass is made tight, since its usual excess would hide the loss of the geometric sum."""
    monkeypatch.setattr(
        series, "mass", lambda at, curve, *_: sum(term(at, curve, n / 4 + 0.125) for n in range(28)) / 4
    )
    at = claim("bates", jump_rate=100, jump_mean="-0.001", jump_sigma=0, wrt="spot spot")
    terms = [series._given(at, at.factors[-1], n) for n in range(102, 120)]
    with precision(12):
        tail = sum(map(hyperbola.by_hyperbola, terms))
    assert tail < series._beyond_legs(terms[0], at.factors[-1], 102) < 100 * tail


def test_the_series_covers_the_terms_that_it_skips():
    at = claim("bates", jump_rate=30, jump_sigma=0, jump_mean="-0.4", maturity="0.1", strike=50)
    term = series._given(at, at.factors[-1], 0)
    skipped = series._integral(term, 0, series._Chernoff(at, at.factors[-1]), arb(1))
    assert skipped.rad() < 1e-3 and abs(skipped.mid() - hyperbola.by_hyperbola(term)) > 1e-24
    assert skipped.contains(hyperbola.by_hyperbola(term))


def riccati(model, z, time, steps=1500):
    """log M, with the logarithm of G followed in small steps of time."""
    variance, kappa, theta, sigma, rho = (float(model[name]) for name in HESTON)
    beta = kappa - rho * sigma * z
    d = cmath.sqrt(beta**2 - sigma**2 * z * (z - 1))
    log_g, last = 0, 1
    for n in range(1, steps + 1):
        sinh = cmath.sinh(d * time * n / steps / 2) / d
        g = cmath.cosh(d * time * n / steps / 2) + beta * sinh
        log_g, last = log_g + cmath.log(g / last), g
    return kappa * theta / sigma**2 * (beta * time - 2 * log_g) + variance * z * (z - 1) * sinh / g


@pytest.mark.parametrize(
    ("kappa", "correlation"), [("0.1", "0.9"), ("0.1", "1"), ("3", "-0.9"), ("0.01", "-1")]
)
def test_hestons_logarithm_is_continuous_in_time(kappa, correlation):
    model = HESTON | {"kappa": kappa, "correlation": correlation, "sigma": 2, "theta": 10}
    [factor] = claim("heston", **model, maturity=3).factors
    for z in (complex(a, u) for a, u in product((-20, -3, 0.5, 3, 20), (0.2, 1, 8))):
        found = factor.exponent(acb(z))
        assert found.rad() < 1e-12 and abs(complex(found) - riccati(model, z, 3)) < 1e-8
        assert factor.exponent(acb(arb(z.real, 1e-3), arb(z.imag, 0.3))).contains(found)


@pytest.mark.parametrize(("kappa", "correlation"), [("1.5", "-0.6"), ("0.1", "0.9"), ("0.1", "1")])
def test_hestons_moments_end_where_g_first_vanishes(kappa, correlation):
    [factor] = claim("heston", kappa=kappa, correlation=correlation, maturity=4).factors
    for a in (sign * 1.2**n for sign, n in product((1, -1), range(1, 25))):
        beta = float(kappa) - float(correlation) * 0.8 * a
        d = cmath.sqrt(beta**2 - 0.64 * a * (a - 1))
        g = [(cmath.cosh(d * n / 50) + beta * cmath.sinh(d * n / 50) / d).real for n in range(101)]
        assert factor.has_moment(arb(a)) == (min(g) > 0)


@pytest.mark.parametrize("beta", [-0.2 - 8.7j, -0.19 - 8.99j, -0.1 - 8.5j])
def test_the_logarithm_follows_its_argument_around_zero(beta):
    d, time, steps = 0.2 + 9j, 3, 3000
    path = [1 + (beta - d) * (1 - cmath.exp(-d * time * k / steps)) / (2 * d) for k in range(steps + 1)]
    angle = sum(cmath.phase(after / before) for before, after in pairwise(path))
    found = _continued_log(acb(beta), acb(d), arb(time), acb(path[-1] - 1))
    assert abs(angle) > 4
    assert found.imag.rad() < 1e-9 and abs(found.imag - angle) < 1e-9
