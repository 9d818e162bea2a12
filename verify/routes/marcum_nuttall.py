"""Marcum and Nuttall functions from the Bessel function's power series, integrated term by term."""

from collections.abc import Callable
from functools import partial
from itertools import count
from random import Random
from typing import Any

from mpmath import mp

from verify.routes import Route, log_uniform, reals, uniform


def bessel_moment(mu: Any, nu: Any, a: Any, b: Any, upper: bool = True) -> Any:
    """a^-nu times the integral of u^mu exp(-(u^2 + a^2)/2) I_nu(a u), beyond b or from 0 to b."""
    with mp.extradps(10):
        limits = (b * b / 2, mp.inf) if upper else (0, b * b / 2)
        total, weight = mp.zero, mp.rgamma(nu + 1)
        for k in count():
            term = weight * mp.gammainc((mu + nu + 1) / 2 + k, *limits)
            total += term
            if term <= mp.eps * total:
                break
            weight *= a * a / (2 * (k + 1) * (nu + k + 1))
        return total * mp.exp(-a * a / 2) * 2 ** ((mu - nu - 1) / 2)


def _marcum(nu: Any, a: Any, b: Any, upper: bool = True) -> Any:
    nu, a, b = reals(nu, a, b)
    return bessel_moment(nu, nu - 1, a, b, upper)


def _normalized(mu: Any, nu: Any, a: Any, b: Any) -> Any:
    return bessel_moment(*reals(mu, nu, a, b))


def _standard(mu: Any, nu: Any, a: Any, b: Any) -> Any:
    return mp.mpf(a) ** mp.mpf(nu) * _normalized(mu, nu, a, b)


def _tilde(eta: Any, mu: Any, x: Any, y: Any, upper: bool) -> Any:
    eta, mu, x, y = reals(eta, mu, x, y)
    return bessel_moment(2 * eta + mu, mu - 1, mp.sqrt(2 * x), mp.sqrt(2 * y), upper) / 2**eta


def _lower(value: Callable[[Any], Any], nu: Any) -> Any:
    above, below = mp.floor(nu + 0.5) + 0.5, mp.floor(nu - 0.5) + 0.5
    return value(above) ** (nu - below) * value(below) ** (above - nu)


def _upper_from_above(value: Callable[[Any], Any], nu: Any) -> Any:
    above = mp.floor(nu + 0.5) + 0.5
    return value(above) ** (above - nu + 1) / value(above + 1) ** (above - nu)


def _upper_from_below(value: Callable[[Any], Any], nu: Any) -> Any:
    below = mp.floor(nu - 0.5) + 0.5
    return value(below) ** (nu - below + 1) / value(below - 1) ** (nu - below)


def _marcum_bound(formula: Callable[..., Any], of_excess: bool, nu: str, a: str, b: str) -> Any:
    def central(order: Any) -> Any:
        return _marcum(order, 0, b) if of_excess else 0

    with mp.extradps(40):
        return central(nu) + formula(lambda order: _marcum(order, a, b) - central(order), mp.mpf(nu))


def _nuttall_bound(formula: Callable[..., Any], mu: str, nu: str, a: str, b: str) -> Any:
    gap = mp.nint(mp.mpf(mu) - mp.mpf(nu))
    return formula(lambda order: _standard(order + gap, order, a, b), mp.mpf(nu))


def _draw_marcum(random: Random, lowest: float = 0.05) -> dict[str, Any]:
    """Half the draws, here and below, have orders at which every named method applies."""
    nu = random.choice([log_uniform(random, lowest, 12), f"{random.randint(2, 12)}.5"])
    return {"nu": nu, "a": log_uniform(random, 0.05, 5), "b": uniform(random, 0.5, 9)}


def _draw_nuttall(random: Random) -> dict[str, Any]:
    whole = random.randint(1, 8)
    special = {"mu": f"{whole + random.choice([1, 3, 5])}.5", "nu": f"{whole}.5"}
    general = {"mu": uniform(random, -6, 12), "nu": uniform(random, -0.9, 8)}
    return _draw_marcum(random) | random.choice([special, general])


def _draw_tilde(random: Random) -> dict[str, Any]:
    special = {"eta": str(random.randint(0, 6)), "mu": f"{random.randint(2, 19)}.5"}
    general = {"eta": uniform(random, -0.9, 10), "mu": uniform(random, 1, 20)}
    arguments = {"x": log_uniform(random, 0.01, 20), "y": log_uniform(random, 0.1, 40)}
    return random.choice([special, general]) | arguments


def _draw_nuttall_bound(random: Random, lowest: float) -> dict[str, Any]:
    nu = round(random.uniform(lowest, 8), 3)
    return _draw_marcum(random) | {"mu": f"{nu + random.randint(1, 5):.3f}", "nu": f"{nu:.3f}"}


ROUTES = {
    "marcum.q": Route(_draw_marcum, _marcum),
    "marcum.p": Route(_draw_marcum, partial(_marcum, upper=False)),
    "nuttall.q": Route(_draw_nuttall, _standard),
    "nuttall.normalized_q": Route(_draw_nuttall, _normalized),
    "nuttall.q_tilde": Route(_draw_tilde, partial(_tilde, upper=True)),
    "nuttall.p_tilde": Route(_draw_tilde, partial(_tilde, upper=False)),
    **{
        f"marcum.{name}": Route(partial(_draw_marcum, lowest=lowest), partial(_marcum_bound, formula, excess))
        for name, lowest, formula, excess in [
            ("lower_bound1", 1.5, _lower, False),
            ("upper_bound1", 1, _upper_from_above, False),
            ("upper_bound2", 2.5, _upper_from_below, False),
            ("lower_bound2", 0.5, _lower, True),
            ("upper_bound3", 0.05, _upper_from_above, True),
            ("upper_bound4", 1.5, _upper_from_below, True),
        ]
    },
    **{
        f"nuttall.{name}": Route(
            partial(_draw_nuttall_bound, lowest=lowest), partial(_nuttall_bound, formula)
        )
        for name, lowest, formula in [
            ("lower_bound", 0.5, _lower),
            ("upper_bound1", 0, _upper_from_above),
            ("upper_bound2", 1.5, _upper_from_below),
        ]
    },
}
