"""Each truncation is forced short, at a precision high enough that rounding cannot hide a missing bound."""

import mpmath
import pytest
from flint import acb, arb, fmpq

import refprice as rp
from refprice.core.precision import precision
from refprice.core.registry import lookup
from refprice.models.jdcev import kummer, poisson_series, time_integrals
from refprice.models.jdcev.issuer import Issuer
from refprice.models.jdcev.kummer import Survival
from refprice.models.jdcev.recovery import survival_of
from refprice.models.jdcev.time_integrals import Timeline, Weight, end_piece, loss_integral
from refprice.numerics.balls import plus_or_minus
from tests.support import assert_agree

FIRM = {
    "spot": 100,
    "maturity": 1,
    "rate": "0.05",
    "dividend": "0.3",
    "sigma": "0.3",
    "elasticity": -1,
    "b": "0.02",
    "c": "0.3",
}
WEIGHTS = [Weight(fmpq(1)), Weight(per_time=fmpq(-3)), Weight(per_drift=fmpq(2))]


def issuer(**changes):
    return Issuer(**lookup("jdcev.survival").parse(FIRM | changes))


def true_loss(law, x):
    nu, power = (mpmath.mpf(int(value.p)) / int(value.q) for value in (law.nu, law.power))
    return 1 - x**nu * mpmath.gammaprod([1 + power], [1 + nu + power]) * mpmath.hyp1f1(nu, 1 + nu + power, -x)


@pytest.mark.parametrize("power", [fmpq(1, 100), fmpq(1, 2), fmpq(1), fmpq(5, 2), fmpq(40)])
@pytest.mark.parametrize(("nu", "x"), [(fmpq(1, 2), 25), (fmpq(3), 40), (fmpq(1, 50), 15)])
@pytest.mark.parametrize("goal", [0.5, 1e-3])
def test_the_expansion_holds_the_loss(power, nu, x, goal):
    law, x = Survival(nu, power), max(x, 4 * int(power.floor()))
    with precision(200), mpmath.workdps(60):
        expansion = law.expansion(arb(x), arb(goal))
        assert expansion.remainder < goal
        for t in (1, 0.5):
            value = sum(term * t**k for k, term in enumerate(expansion.terms))
            truth = arb(mpmath.nstr(true_loss(law, mpmath.mpf(x) / t), 55))
            assert (value + plus_or_minus(expansion.remainder)).contains(truth)


@pytest.mark.parametrize(("nu", "power", "x"), [(50, 20, 5000), (50, 20, 60), (300, 500, 4000), (2, 100, 30)])
def test_large_parameters_agree_with_mpmath(nu, power, x):
    law = Survival(fmpq(nu), fmpq(power))
    with precision(200), mpmath.workdps(90):
        loss = true_loss(law, mpmath.mpf(x))
        slope = -x * mpmath.diff(lambda moved: true_loss(law, moved), x)
        for value, truth in ((law.loss, loss), (law.value, 1 - loss), (law.slope, slope)):
            assert_agree(value(arb(x)), arb(mpmath.nstr(truth, 50)) * (1 + arb(0, 1e-40)), 120)


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("changes", [{"maturity": "0.2"}, {"maturity": "0.2", "c": 8}, {"c": 0}])
def test_a_rough_end_piece_holds_the_integral(weight, changes):
    short = issuer(**changes)
    with precision(100):
        truth = loss_integral(short, survival_of(short), weight)
        rough = end_piece(short, survival_of(short), weight, arb(0.01))
    assert truth.rel_accuracy_bits() > 80
    assert rough.contains(truth)
    assert rough.rad() < (0.1 if short.c else 100) * abs(truth)


@pytest.mark.parametrize("power", [fmpq(0), fmpq(1, 10), fmpq(3)])
@pytest.mark.parametrize("nu", [fmpq(1, 4), fmpq(6)])
def test_the_loss_is_bounded_off_the_real_line(nu, power):
    law = Survival(nu, power)
    with precision(100), mpmath.workdps(60):
        for x in (0.1 + 0.3j, 1 + 9j, 8 + 1j, 7 + 30j, 40 + 5j, 40 + 90j):
            box = 1 / acb(x) * acb(arb(1, 0.01), arb(0, 0.01))
            assert law.loss_bound(box) > float(abs(true_loss(law, mpmath.mpc(x))))
        assert not law.loss_bound(acb(arb(1, 2), 1)).is_finite()


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("dividend", ["-2", "0.07", "2"])
def test_weights_are_bounded(weight, dividend):
    with precision(100):
        line = Timeline(issuer(dividend=dividend))
        for u in (acb(0.1), acb(3), acb(0.5, 1.2), acb(-1, 1.45)):
            z = line.growth * u
            tilt = -2 * u * (z.hypgeom_1f1(2, 3) / 2) / z.hypgeom_1f1(1, 2)
            truth = line.discount(u) * (u * weight.per_time + tilt * weight.per_drift + weight.constant)
            assert weight.bound(line, u + acb(arb(0, 1e-3), arb(0, 1e-3))) > abs(truth)
        total = sum(abs(weight.at(line, acb(k + 0.5) / 50)) for k in range(100)) / 50
        assert weight.mass(line, fmpq(2)) > total


def test_a_pole_of_the_weight_is_not_taken_for_analytic():
    with precision(100):
        line = Timeline(issuer())
        pole = acb(0, 2 * arb.pi()) / line.growth + acb(arb(0, 0.01), arb(0, 0.01))
        assert not WEIGHTS[2].bound(line, pole).is_finite()


@pytest.mark.parametrize("method", ["kummer", "series"])
@pytest.mark.parametrize("leg", ["recovery_value", "recovery_delta"])
@pytest.mark.parametrize("changes", [{}, {"b": 0, "c": 0}, {"b": 5, "elasticity": "-0.2", "sigma": 2}])
def test_each_majorant_is_above_its_integrand(monkeypatch, method, leg, changes):
    integrate, checked = time_integrals.integrate, []

    def checking(function, path, *, majorant, scale):
        for point in (path[-1], (path[0] + path[-1]) / 2):
            checked.append(majorant(acb(point * arb(1, 1e-6))) > abs(function(acb(point))))
        return integrate(function, path, majorant=majorant, scale=scale)

    monkeypatch.setattr(time_integrals, "integrate", checking)
    rp.evaluate(f"jdcev.{leg}", amount=1, recovery="face", method=method, digits=3, **FIRM | changes)
    assert checked and all(checked)


@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("x", [0.5, 7, 60])
def test_a_poisson_series_cut_short_still_holds_the_truth(step, x):
    with precision(200):
        truths = poisson_series.scaled_moment(issuer(), step, arb(x), arb(1e-50))
        rough = poisson_series.scaled_moment(issuer(), step, arb(x), arb(1e-3))
    for short, truth in zip(rough, truths, strict=True):
        assert short.contains(truth)
        assert short.rad() < 0.1


def test_a_loss_from_a_short_expansion_keeps_its_remainder(monkeypatch):
    monkeypatch.setattr(kummer, "tolerance", lambda: arb(1e-4))
    law = Survival(fmpq(50), fmpq(41, 2))
    with precision(200), mpmath.workdps(60):
        ball = law.loss(arb(5000))
        assert ball.contains(arb(mpmath.nstr(true_loss(law, mpmath.mpf(5000)), 55)))
        assert 1e-9 < ball.rad() < 1e-4


def test_a_small_loss_holds_both_ends_of_a_wide_argument():
    law = Survival(fmpq(1, 2), fmpq(1, 10**9))
    with precision(200), mpmath.workdps(60):
        ball = law.loss(arb(8, 2**-20))
        for x in (8 - 2**-21, 8 + 2**-21):
            assert ball.contains(arb(mpmath.nstr(true_loss(law, mpmath.mpf(x)), 45)))
        assert ball.rel_accuracy_bits() > 17
