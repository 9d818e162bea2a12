"""The CIR formulas as Sousa prints them in chapter 3, with Greeks by numerical differentiation."""

from dataclasses import dataclass
from functools import partial
from itertools import count
from random import Random
from typing import Any

from mpmath import mp

from verify.routes import Route, log_uniform, reals, uniform


def _chi_square_tail(x: Any, df: Any, nc: Any, upper: bool) -> Any:
    """The Poisson mixture (5.4) or (5.7), summed from its first term."""
    limits = (x / 2, mp.inf) if upper else (0, x / 2)
    total, weight = mp.zero, mp.exp(-nc / 2)
    for j in count():
        term = weight * mp.gammainc(df / 2 + j, *limits, regularized=True)
        total += term
        if term <= mp.eps * total:
            break
        weight *= nc / (2 * j + 2)
    return total


@dataclass
class _Model:
    drift: Any
    speed: Any
    sigma: Any

    @classmethod
    def of(cls, kappa: Any, theta: Any, sigma: Any, risk_price: Any = 0) -> "_Model":
        kappa, theta, sigma, risk_price = reals(kappa, theta, sigma, risk_price)
        return cls(kappa * theta, kappa + risk_price, sigma)

    @property
    def gamma(self) -> Any:
        return mp.sqrt(self.speed**2 + 2 * self.sigma**2)

    def coefficients(self, time: Any) -> tuple[Any, Any]:
        growth, both = mp.expm1(self.gamma * time), self.speed + self.gamma
        divisor = both * growth + 2 * self.gamma
        base = 2 * self.gamma * mp.exp(both * time / 2) / divisor
        return base ** (2 * self.drift / self.sigma**2), 2 * growth / divisor

    def bond(self, rate: Any, time: Any) -> Any:
        a, b = self.coefficients(time)
        return a * mp.exp(-b * rate)

    def option(self, kind: str, rate: Any, strike: Any, expiry: Any, maturity: Any) -> Any:
        a, b = self.coefficients(maturity - expiry)
        critical = max(mp.log(a / strike) / b, mp.zero)
        phi = 2 * self.gamma / (self.sigma**2 * mp.expm1(self.gamma * expiry))
        psi = (self.speed + self.gamma) / self.sigma**2

        def chance(width: Any) -> Any:
            nc = 2 * phi**2 * rate * mp.exp(self.gamma * expiry) / width
            return _chi_square_tail(2 * critical * width, 4 * self.drift / self.sigma**2, nc, kind == "put")

        value = self.bond(rate, maturity) * chance(phi + psi + b)
        value -= strike * self.bond(rate, expiry) * chance(phi + psi)
        return value if kind == "call" else -value

    def critical_rate(self, strike: Any, expiry: Any, flows: list[tuple[Any, Any]]) -> Any:
        def gap(rate: Any) -> Any:
            return mp.log(sum(amount * self.bond(rate, time - expiry) for time, amount in flows) / strike)

        return mp.findroot(gap, (0, 0.1))


def _flows(times: list[str], amounts: list[str], after: Any = -1) -> list[tuple[Any, Any]]:
    return [flow for flow in zip(reals(*times), reals(*amounts), strict=True) if flow[0] > after]


def _coupon_bond(times: list[str], amounts: list[str], short_rate: str, **model: str) -> Any:
    with mp.extradps(15):
        rates = _Model.of(**model)
        return sum(amount * rates.bond(mp.mpf(short_rate), time) for time, amount in _flows(times, amounts))


def _bond(maturity: str, **inputs: str) -> Any:
    return _coupon_bond([maturity], ["1"], **inputs)


def _bond_option(
    orders: tuple[int, int], kind: str, strike: str, expiry: str, maturity: str, short_rate: str, **model: str
) -> Any:
    """The derivative of the given orders in the short rate and in today's date."""
    with mp.extradps(15):
        rates = _Model.of(**model)
        level, first, last, start = reals(strike, expiry, maturity, short_rate)
        return mp.diff(
            lambda rate, date: rates.option(kind, rate, level, first - date, last - date), (start, 0), orders
        )


def _critical_rate(strike: str, expiry: str, times: list[str], amounts: list[str], **model: str) -> Any:
    with mp.extradps(15):
        level, date = reals(strike, expiry)
        return _Model.of(**model).critical_rate(level, date, _flows(times, amounts, date))


def _coupon_bond_option(
    kind: str, strike: str, expiry: str, times: list[str], amounts: list[str], short_rate: str, **model: str
) -> Any:
    with mp.extradps(15):
        rates = _Model.of(**model)
        level, date, rate = reals(strike, expiry, short_rate)
        flows = _flows(times, amounts, date)
        critical = rates.critical_rate(level, date, flows)
        return sum(
            amount * rates.option(kind, rate, rates.bond(critical, time - date), date, time)
            for time, amount in flows
        )


def _density(level: str, maturity: str, short_rate: str, **model: str) -> Any:
    with mp.extradps(15):
        rates = _Model.of(**model)
        end, time, start = reals(level, maturity, short_rate)
        c = 2 * rates.speed / (rates.sigma**2 * -mp.expm1(-rates.speed * time))
        u, v, q = c * start * mp.exp(-rates.speed * time), c * end, 2 * rates.drift / rates.sigma**2 - 1
        return c * mp.exp(-u - v) * (v / u) ** (q / 2) * mp.besseli(q, 2 * mp.sqrt(u * v))


def _draw_model(random: Random) -> dict[str, Any]:
    return {
        "kappa": log_uniform(random, 0.05, 1),
        "theta": uniform(random, 0.01, 0.1),
        "sigma": log_uniform(random, 0.1, 0.5),
        "risk_price": uniform(random, -0.2, 0.1),
    }


def _draw_state(random: Random) -> dict[str, Any]:
    return _draw_model(random) | {"short_rate": uniform(random, 0.001, 0.1)}


def _draw_flows(random: Random) -> dict[str, Any]:
    coupon = uniform(random, 1, 9)
    return {"times": ["1", "3.5", "6"], "amounts": [coupon, coupon, uniform(random, 100, 110)]}


def _draw_bond(random: Random) -> dict[str, Any]:
    return _draw_state(random) | {"maturity": uniform(random, 3, 10)}


def _draw_option(random: Random) -> dict[str, Any]:
    terms = {"strike": uniform(random, 0.5, 0.9), "expiry": uniform(random, 1, 2.9)}
    return _draw_bond(random) | terms | {"kind": random.choice(["call", "put"])}


def _draw_exercise(random: Random) -> dict[str, Any]:
    return _draw_flows(random) | {"strike": uniform(random, 70, 105), "expiry": uniform(random, 0.8, 3)}


ROUTES = {
    "cir.bond": Route(_draw_bond, _bond),
    "cir.coupon_bond": Route(lambda random: _draw_state(random) | _draw_flows(random), _coupon_bond),
    "cir.bond_option": Route(_draw_option, partial(_bond_option, (0, 0))),
    "cir.bond_option_delta": Route(_draw_option, partial(_bond_option, (1, 0)), max_digits=25),
    "cir.bond_option_gamma": Route(_draw_option, partial(_bond_option, (2, 0)), max_digits=20),
    "cir.bond_option_theta": Route(_draw_option, partial(_bond_option, (0, 1)), max_digits=25),
    "cir.critical_rate": Route(lambda random: _draw_model(random) | _draw_exercise(random), _critical_rate),
    "cir.coupon_bond_option": Route(
        lambda random: (
            _draw_state(random) | _draw_exercise(random) | {"kind": random.choice(["call", "put"])}
        ),
        _coupon_bond_option,
    ),
    "cir.density": Route(
        lambda random: _draw_bond(random) | {"level": log_uniform(random, 1e-4, 0.5)}, _density
    ),
}
