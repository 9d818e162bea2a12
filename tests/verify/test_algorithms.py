"""Each branch of the thesis's algorithms, against certified values."""

from functools import partial

import pytest

import refprice as rp
from verify.algorithms import (
    benton_krishnamoorthy,
    dias_nunes,
    gamma_inverse,
    gamma_ratios,
    gamma_series,
    marcum,
    nuttall,
    prices,
)

MARCUM_POINTS = {
    "series, P": (2.5, 10, 0.5),
    "series, Q": (2.5, 10, 90),
    "large xi, P": (3.3, 400, 250),
    "large xi, Q": (3.3, 400, 401),
    "large xi, on the diagonal": (3.3, 400, 400),
    "recurrence": (80, 100, 185),
    "quadrature, P": (80, 100, 90),
    "quadrature, Q": (300, 100, 600),
    "central": (4, 0, 3),
}


def near(value, rel=1e-12):
    return pytest.approx(float(value), rel=rel, abs=0)


def true_tails(mu, x, y):
    return [float(tail(2 * y, 2 * mu, 2 * x)) for tail in (rp.ncx2.cdf, rp.ncx2.sf)]


@pytest.mark.parametrize("a, x", [(5, 1), (1e-6, 0.3), (0.9, 1.2), (3, 40), (100, 70), (1e5, 1.01e5)])
def test_gamma_ratios(a, x):
    assert gamma_ratios.ratios(a, x) == (near(rp.gamma.p(a, x)), near(rp.gamma.q(a, x)))


@pytest.mark.parametrize("a", [0.3, 1, 7.5, 317])
@pytest.mark.parametrize("prob", [1e-80, 0.01, 0.5, 0.97])
def test_gamma_inverses(a, prob):
    assert gamma_inverse.p_inverse(a, prob) == near(rp.gamma.p_inverse(a, prob))
    assert gamma_inverse.q_inverse(a, prob) == near(rp.gamma.q_inverse(a, prob))


@pytest.mark.parametrize("point", MARCUM_POINTS.values(), ids=MARCUM_POINTS)
def test_tails(point):
    truth = true_tails(*point)
    for relative in gamma_series, marcum:
        assert list(relative.tails(*point)) == [near(tail) for tail in truth]
    for absolute in benton_krishnamoorthy, dias_nunes:
        assert list(absolute.tails(*point)) == pytest.approx(truth, rel=0, abs=1e-12)


@pytest.mark.parametrize("eta, mu, x, y", [(-0.5, 2.2, 12, 9), (7, 11.5, 3, 18), (2, 0.5, 19, 15)])
def test_moments(eta, mu, x, y):
    lower, upper = (each(eta=eta, mu=mu, x=x, y=y) for each in (rp.nuttall.p_tilde, rp.nuttall.q_tilde))
    for algorithm in gamma_series, dias_nunes:
        assert algorithm.lower_moment(eta, mu, x, y) == near(lower)
        assert algorithm.upper_moment(eta, mu, x, y) == near(upper)
    assert nuttall.upper_moment(eta, mu, x, y) == near(upper)
    if eta > 0:
        assert nuttall.upper_moment_by_recurrence(eta, mu, x, y) == near(upper)


def test_the_power_in_place_of_a_gamma_quotient_is_what_spoils_g13():
    true = rp.nuttall.q_tilde(eta=-0.5, mu=2, x=300, y=290)
    assert nuttall.upper_moment(-0.5, 2, 300, 290) != near(true, rel=1e-4)
    assert nuttall.upper_moment_exact_ratio(-0.5, 2, 300, 290) == near(true)


def test_prices():
    market = {"spot": 100, "strike": 95, "maturity": 0.5, "rate": 0.05, "dividend": 0.01, "sigma": 0.3}
    for elasticity in -2, 0.5:
        true = rp.cev.price(kind="call", elasticity=elasticity, **market)
        assert prices.cev_call(marcum.tails, elasticity=elasticity, **market) == near(true)
    market |= {"elasticity": -0.7, "b": 0.02, "c": 0.5}
    put = partial(prices.jdcev_put, dias_nunes.upper_moment, **market)
    assert [put(dias_nunes.lower_moment), put(None)] == [near(rp.jdcev.price(kind="put", **market))] * 2
    bond = {"strike": 0.8, "expiry": 1, "maturity": 5, "short_rate": 0.05, "kappa": 0.5, "theta": 0.06}
    for kind in "call", "put":
        true = rp.cir.bond_option(kind=kind, sigma=0.1, risk_price=-0.1, **bond)
        assert prices.cir_bond_option(marcum.tails, kind=kind, sigma=0.1, risk_price=-0.1, **bond) == near(
            true
        )
