"""Strikes that a large elasticity puts too far out for the chi-square functions."""

from decimal import Decimal

import pytest
from flint import arb, fmpq

import refprice as rp
from refprice.core.precision import precision
from refprice.models.cev import tails
from refprice.special.law import LOWER, UPPER
from tests.support import assert_agree

MARKET = {"spot": 100, "maturity": 1, "rate": "0.05", "sigma": "0.2"}
FAR = [(150, 10), (fmpq(1, 100), 60), (20, 300)]


@pytest.fixture
def forced(monkeypatch):
    """Chernoff's bound stands in for tails that are large enough to see."""
    monkeypatch.setattr(tails, "_REMOTE", arb(8))
    with precision(200):
        yield


@pytest.mark.parametrize(("point", "nc"), FAR)
@pytest.mark.parametrize("order", [fmpq(0), fmpq(-2)])
@pytest.mark.parametrize("side", [UPPER, LOWER])
def test_the_bound_holds_each_side(forced, point, nc, order, side):
    moment = rp.ncx2.upper_moment if side == UPPER else rp.ncx2.lower_moment
    ball = tails.tail(side, arb(point), fmpq(5), arb(nc), order)
    assert ball.contains(moment(order, point, 5, nc, digits=80).to_arb())
    assert 1e-45 < ball.rad() < 1e-9


@pytest.mark.parametrize(("point", "nc"), FAR)
def test_the_bound_holds_the_density(forced, point, nc):
    ball = tails.pdf(arb(point), fmpq(5), arb(nc))
    assert ball.contains(rp.ncx2.pdf(point, 5, nc).to_arb())
    assert ball.contains(0) and ball.rad() < 1e-9


@pytest.mark.parametrize("model", [{}, {"b": "0.02", "c": 1}], ids=["cev", "jdcev"])
def test_a_strike_that_cannot_be_reached(model):
    name, inputs = "jdcev.price" if model else "cev.price", MARKET | model
    inputs |= {"strike": 200, "elasticity": "-1e15"}
    with precision(200):
        assert_agree(rp.evaluate(name, kind="put", **inputs), 200 * arb("-0.05").exp() - 100, 99)
    call = rp.evaluate(name, kind="call", abs_tol="1e-500", **inputs)
    assert call.lower <= 0 < call.upper < Decimal("1e-500")
