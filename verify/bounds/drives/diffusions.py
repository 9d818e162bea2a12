"""The CEV and JDCEV models."""

import cmath
from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

from flint import arb, fmpq
from mpmath import mp

from refprice.models.cev import gamma_series, tails
from refprice.models.jdcev import poisson_series, time_integrals
from refprice.models.jdcev.issuer import Claim, Issuer
from refprice.models.jdcev.kummer import Survival
from refprice.models.jdcev.time_integrals import Timeline, Weight
from refprice.special.law import LOWER, UPPER
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import (
    box_about,
    exact,
    filled,
    integral,
    largest,
    number,
    reached,
    scaled,
)
from verify.bounds.probe import Probe, ratio
from verify.routes import chi_square
from verify.trials import ball_of


@drives("models.cev.tails.tail", "models.cev.tails.pdf")
def remote_strike(random: Random, probe: Probe) -> float | None:
    """Every point counts as remote here, so that the truth can be found."""
    df, nc = scaled(random, 0.01, 20), scaled(random, 0.01, 30)
    x = (df + nc) * random.choice([scaled(random, 1e-6, 1), scaled(random, 1, 10)])
    order, side = random.choice([0.0, -df / 2 * random.random()]), random.choice([LOWER, UPPER])
    if probe.place.endswith("pdf"):
        call, truth = (
            partial(tails.pdf, arb(x), exact(df), arb(nc)),
            chi_square.density(*map(mp.mpf, (x, df, nc))),
        )
    else:
        call = partial(tails.tail, side, arb(x), exact(df), arb(nc), exact(order))
        truth = chi_square.poisson_sum(number(order), number(x), number(df), number(nc), side)
    with patch.object(tails, "_REMOTE", arb(0)):
        return probe.share(call, ball_of(truth, 25))


@drives("models.cev.gamma_series._nested_sum")
def gamma_mixture(random: Random, probe: Probe) -> float | None:
    x, y, order = scaled(random, 0.01, 20), scaled(random, 0.01, 60), scaled(random, 0.1, 10)
    side = random.choice([LOWER, UPPER])
    mixture = gamma_series.upper_mixture if side == UPPER else gamma_series.lower_mixture
    ball = probe.run(partial(mixture, fmpq(0), arb(x), exact(order), arb(y)), random.randint(3, 30))[0]
    return filled(ball, chi_square.poisson_sum(0, number(2 * y), number(2 * order), number(2 * x), side))


def _survival(nu: Any, power: Any, x: Any, step: int = 0) -> Any:
    """s(X) of `kummer`, or its slope over nu for a step of 1."""
    return x**nu * mp.gammaprod([1 + power], [1 + nu + power]) * mp.hyp1f1(nu + step, 1 + nu + power, -x)


def _loss(law: Survival, x: Any) -> Any:
    nu, power = number(law.nu), number(law.power)
    return 1 - _survival(nu, power, x) if power else mp.gammainc(nu, x, regularized=True)


def _issuer(random: Random, nu: float, power: float, x: float) -> Issuer:
    """About this nu, p and X, at a maturity of 1. A rate far below 0 puts the weight on the last moment."""
    rate, growth = -scaled(random, 0.01, 10) * random.choice([1, -0.1]), random.uniform(-3, 3)
    b, sigma = random.choice([0, random.random()]), nu * (2 * growth / float(mp.expm1(growth)) / x) ** 0.5
    model = {"spot": 1.0, "maturity": 1.0, "rate": rate, "dividend": rate + b + growth * nu, "sigma": sigma}
    model |= {"elasticity": -1 / (2 * nu), "b": b, "c": power / (2 * nu)}
    return Issuer(scale=None, **{name: exact(value) for name, value in model.items()})


class _Clock:
    """An issuer's functions of the time, from their definitions."""

    def __init__(self, issuer: Issuer) -> None:
        self.elasticity, self.decay = number(issuer.elasticity), number(issuer.rate + issuer.b)
        self.growth = 2 * self.elasticity * number(issuer.drift)
        self.variance = number(issuer.variance())

    def x(self, u: Any) -> Any:
        return self.growth / (2 * self.elasticity**2 * self.variance * mp.expm1(self.growth * u))

    def speed(self, u: Any) -> Any:
        """The derivative of the clock's logarithm in the time."""
        return -self.growth / mp.expm1(-self.growth * u)

    def weight(self, weight: Weight, u: Any) -> Any:
        per_drift = 2 * self.elasticity * (u * self.speed(u) - 1) / self.growth
        factor = number(weight.constant) + number(weight.per_time) * u + number(weight.per_drift) * per_drift
        return mp.exp(-self.decay * u) * factor


def _weight(random: Random) -> Weight:
    sizes = random.choice([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)])
    return Weight(*(exact(size * random.uniform(-2, 2)) for size in sizes))


def _expanded(random: Random, probe: Probe, power: float) -> float | None:
    law, bits = Survival(exact(scaled(random, 0.05, 20)), exact(power)), random.randint(2, 24)
    x = (float(law.nu) + 5) * scaled(random, 1.5, 300)

    def loss() -> arb:
        found = law._expanded_loss(arb(x))
        return arb.nan() if found is None else found

    return probe.share(loss, ball_of(_loss(law, mp.mpf(x)), 25), bits)


@drives("models.jdcev.kummer.Survival._expanded_loss: fewer terms than the power")
def expansion_by_taylor(random: Random, probe: Probe) -> float | None:
    return _expanded(random, probe, random.uniform(10, 40))


@drives("models.jdcev.kummer.Survival._expanded_loss: more terms than the power")
def expansion_past_the_power(random: Random, probe: Probe) -> float | None:
    return _expanded(random, probe, scaled(random, 0.05, 2))


@drives("models.jdcev.kummer.Survival.loss_bound")
def loss_off_the_axis(random: Random, probe: Probe) -> float | None:
    law = Survival(exact(scaled(random, 0.05, 20)), exact(random.choice([0.0, scaled(random, 0.01, 20)])))
    centre = cmath.rect(scaled(random, 0.01, 30), random.uniform(-1.4, 1.4))
    box = box_about(random, centre, centre.real * scaled(random, 0.01, 0.9))
    return reached(lambda inverse: _loss(law, 1 / inverse), box, law.loss_bound(box))


@drives("models.jdcev.poisson_series.scaled_moment")
def moment_series(random: Random, probe: Probe) -> float | None:
    """The derivative's bound is tight where nu is near X, and the terms fall slowly where p is large."""
    x, step, goal = scaled(random, 0.3, 30), random.randint(0, 1), arb(scaled(random, 1e-9, 1))
    issuer = _issuer(random, x * scaled(random, 0.5, 2), scaled(random, 0.01, 300), x)
    moment = partial(_survival, number(issuer.nu), number(issuer.power), step=step)
    found = probe.run(partial(poisson_series.scaled_moment, issuer, step, arb(x), goal))[0]
    return largest(map(filled, found, (moment(mp.mpf(x)), x * mp.diff(moment, mp.mpf(x)))))


@drives("models.jdcev.time_integrals.end_piece", "models.jdcev.time_integrals._monotone_end_piece")
def end_piece(random: Random, probe: Probe) -> float | None:
    nu, weight, goal = scaled(random, 0.2, 8), _weight(random), arb(scaled(random, 1e-4, 0.9))
    if "monotone" in probe.place:
        issuer, rule = _issuer(random, nu, 0, nu * scaled(random, 0.02, 5)), "tanh-sinh"
    else:
        issuer, rule = (
            _issuer(random, nu, scaled(random, 0.3, 5), scaled(random, 200, 2000)),
            "gauss-legendre",
        )
    law, clock = Survival(issuer.nu, issuer.power), _Clock(issuer)
    truth = integral(lambda u: clock.weight(weight, u) * _loss(law, clock.x(u)), 0, 1, method=rule)
    return probe.share(
        partial(time_integrals.end_piece, issuer, law, weight, goal), truth + arb(0, 1e-11), 40
    )


@drives("models.jdcev.time_integrals.Weight.mass")
def weight_mass(random: Random, probe: Probe) -> float | None:
    issuer, weight = _issuer(random, scaled(random, 0.2, 8), 0, 1), _weight(random)
    truth = integral(partial(_Clock(issuer).weight, weight), 0, 1)
    return ratio(truth, weight.mass(Timeline(issuer), issuer.maturity))


@drives("models.jdcev.time_integrals.Weight.bound")
def weight_off_the_axis(random: Random, probe: Probe) -> float | None:
    issuer, weight = _issuer(random, scaled(random, 0.2, 8), 0, 1), _weight(random)
    box = box_about(random, complex(random.uniform(-1, 2), random.uniform(-1, 1)), scaled(random, 0.01, 1))
    return reached(partial(_Clock(issuer).weight, weight), box, weight.bound(Timeline(issuer), box))


@drives("models.jdcev.poisson_series._face")
def face_majorant(random: Random, probe: Probe) -> float | None:
    """The majorant that the face-value leg, or its delta, hands to the quadrature."""
    issuer = _issuer(random, scaled(random, 0.1, 5), scaled(random, 0.05, 5), scaled(random, 0.05, 10))
    order, clock, nu = random.randint(0, 1), _Clock(issuer), number(issuer.nu)
    claim = Claim(**vars(issuer), amount=fmpq(1), recovery="face")
    with patch.object(poisson_series, "integrate_from", return_value=arb(0)) as quadrature:
        probe.run(partial(poisson_series._face, claim, lambda at: arb(0), order), 8)

    def integrand(u: Any) -> Any:
        def hazard(x: Any) -> Any:
            survival = partial(_survival, nu, number(issuer.power), x)
            return number(issuer.b) * survival(0) + nu * survival(1) * clock.speed(u)

        return mp.exp(-clock.decay * u) * clock.x(u) ** order * mp.diff(hazard, clock.x(u), order)

    centre = cmath.rect(scaled(random, 0.1, 1), random.uniform(-1, 1))
    box = box_about(random, centre, centre.real * scaled(random, 0.01, 0.5))
    return reached(integrand, box, quadrature.call_args.args[3](box))
