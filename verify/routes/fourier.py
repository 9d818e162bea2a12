"""Lewis's integral with the textbook transforms, by Gauss-Legendre panels along a ray from 1/2.

Derivatives are central differences of the integrand, at twice the precision.
"""

from collections.abc import Callable
from functools import cache, partial
from random import Random
from typing import Any

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre

from verify.routes import Route, log_uniform, uniform
from verify.routes.expectations import volatility_of

Inputs = dict[str, Any]


def heston(z: Any, x: Inputs) -> Any:
    """The form of Albrecher, Mayer, Schoutens and Tistaert (2007), whose logarithm is the principal one."""
    beta, square = x["kappa"] - x["correlation"] * x["sigma"] * z, x["sigma"] ** 2
    d = mp.sqrt(beta**2 - square * z * (z - 1))
    g, decay = (beta - d) / (beta + d), mp.exp(-d * x["maturity"])
    mean = (beta - d) * x["maturity"] - 2 * mp.log((1 - g * decay) / (1 - g))
    return (
        x["kappa"] * x["theta"] * mean + x["variance"] * (beta - d) * (1 - decay) / (1 - g * decay)
    ) / square


def _jumps(z: Any, x: Inputs) -> Any:
    return x["jump_rate"] * x["maturity"] * (mp.exp(x["jump_mean"] * z + (x["jump_sigma"] * z) ** 2 / 2) - 1)


def _kou(z: Any, x: Inputs) -> Any:
    up, down, p = x["up_decay"], x["down_decay"], x["up_probability"]
    jump = p * up / (up - z) + (1 - p) * down / (down + z)
    return x["maturity"] * ((x["sigma"] * z) ** 2 / 2 + x["jump_rate"] * (jump - 1))


def _variance_gamma(z: Any, x: Inputs) -> Any:
    return -x["maturity"] / x["nu"] * mp.log(1 - x["nu"] * z * (x["theta"] + x["sigma"] ** 2 * z / 2))


def _nig(z: Any, x: Inputs) -> Any:
    roots = [mp.sqrt(x["alpha"] ** 2 - (x["beta"] + shift) ** 2) for shift in (0, z)]
    return x["maturity"] * x["delta"] * (roots[0] - roots[1])


def _cgmy(z: Any, x: Inputs) -> Any:
    g, m, y = x["g"], x["m"], x["y"]
    return x["maturity"] * x["c"] * _gamma(-y, mp.prec) * ((m - z) ** y - m**y + (g + z) ** y - g**y)


@cache
def _gamma(y: Any, bits: int) -> Any:
    return mp.gamma(y)


# The logarithm of each transform, before its martingale drift.
EXPONENTS: dict[str, Callable[[Any, Inputs], Any]] = {
    "heston": heston,
    "bates": lambda z, x: heston(z, x) + _jumps(z, x),
    "merton": lambda z, x: x["maturity"] * (x["sigma"] * z) ** 2 / 2 + _jumps(z, x),
    "kou": _kou,
    "variance_gamma": _variance_gamma,
    "nig": _nig,
    "cgmy": _cgmy,
}
_GREEKS = {"price": "", "delta": "spot", "gamma": "spot spot", "theta": "maturity", "rho": "rate"}


@cache
def _rule(bits: int) -> Any:
    return GaussLegendre(mp).calc_nodes(4 if bits < 110 else 5, bits)


def _along_ray(f: Callable[[Any], Any], direction: Any) -> Any:
    """The integral of f over 2 pi i, on panels that double in length until one adds nothing."""
    total, start, half = mp.zero, mp.zero, mp.mpf(1) / 4
    while True:
        terms = [weight * f(0.5 + (start + half * (1 + t)) * direction) for t, weight in _rule(mp.prec)]
        total += half * (mp.fsum(terms) * direction).imag
        if half * mp.fsum(terms, absolute=True) < mp.eps * abs(total):
            return total / mp.pi
        start += 2 * half
        half = start / 2


def _value(family: str, wrt: str, kind: str, x: Inputs) -> Any:
    exponent = EXPONENTS[family]

    def legs(x: Inputs) -> tuple[Any, Any, Any]:
        asset = x["spot"] * mp.exp(-x["dividend"] * x["maturity"])
        cash = x["strike"] * mp.exp(-x["rate"] * x["maturity"])
        return asset, cash, mp.log(cash / asset) + exponent(mp.one, x)

    step, bits = mp.ldexp(1, -mp.prec // 2), mp.prec
    stencil = [(0, mp.one)]
    if wrt:
        bits = 2 * mp.prec + 20
        stencil = [(1, 1 / (2 * step)), (-1, -1 / (2 * step))]
        if " " in wrt:
            stencil = [(1, step**-2), (0, -2 * step**-2), (-1, step**-2)]
    name = wrt.partition(" ")[0] or "spot"
    with mp.workprec(bits):
        moved = [(x | {name: x[name] + move * step}, weight) for move, weight in stencil]
        points = [(point, weight, *legs(point)) for point, weight in moved]
        bound = mp.fsum(weight * (asset if kind == "call" else cash) for _, weight, asset, cash, _ in points)

    def integrand(z: Any) -> Any:
        with mp.workprec(bits):
            shared = exponent(z, x) if name in ("spot", "rate") else None
            terms = (w * cash * mp.exp((shared or exponent(z, p)) - k * z) for p, w, _, cash, k in points)
            return mp.fsum(terms) / (z * (z - 1))

    # Without a diffusion the transform falls slowly, so the ray leans to where exp(-kz) helps.
    lean = mp.sign(points[0][4]) / 2 if family in ("variance_gamma", "nig", "cgmy") else 0
    return bound + _along_ray(integrand, mp.mpc(lean, 1))


def value(family: str, measure: str, *, kind: str, wrt: str = "", **inputs: Any) -> Any:
    with mp.extradps(4):
        x = {"dividend": mp.zero} | {name: mp.mpf(text) for name, text in inputs.items()}
        found = _value(family, (_GREEKS | {"vega": "sigma"}).get(measure) or wrt, kind, x)
        if measure == "implied_volatility":
            return volatility_of(found, kind, x)
        return -found if measure == "theta" else found


def _model(family: str, random: Random) -> Inputs:
    between, scaled = partial(uniform, random), partial(log_uniform, random)
    sigma = {"sigma": between(0.15, 0.5)}
    variance = {"variance": between(0.05, 0.2), "kappa": between(1, 4), "theta": between(0.05, 0.2)}
    variance |= {"sigma": between(0.1, 0.6), "correlation": between(-0.8, 0.5)}
    rate = {"jump_rate": scaled(0.1, 3)}
    jumps = rate | {"jump_mean": between(-0.3, 0.1), "jump_sigma": between(0.1, 0.4)}
    decays = {"up_probability": between(0, 1), "up_decay": scaled(3, 30), "down_decay": scaled(2, 30)}
    return {
        "heston": variance,
        "bates": variance | jumps,
        "merton": sigma | jumps,
        "kou": sigma | rate | decays,
        "variance_gamma": sigma | {"nu": scaled(0.05, 1), "theta": between(-0.4, 0.2)},
        "nig": {"alpha": between(6, 20), "beta": between(-5, 2), "delta": between(0.2, 1)},
        "cgmy": {"c": scaled(0.1, 1), "g": between(2, 10), "m": between(3, 15), "y": between(-0.5, 1.6)},
    }[family]


def draw(family: str, measure: str, random: Random) -> Inputs:
    terms = {"kind": random.choice(["call", "put"]), "spot": "100", "strike": uniform(random, 80, 125)}
    terms |= {"maturity": log_uniform(random, 0.4, 3), "rate": uniform(random, -0.01, 0.08)}
    terms |= {"dividend": uniform(random, 0, 0.04)} | _model(family, random)
    if measure == "price" and family in ("heston", "bates") and random.random() < 0.7:
        terms["wrt"] = random.choice(
            ["variance", "kappa", "theta", "sigma", "correlation", "strike", "dividend"]
        )
    return terms


ROUTES = {
    f"{family}.{measure}": Route(
        partial(draw, family, measure), partial(value, family, measure), max_digits=20
    )
    for family in EXPONENTS
    for measure in [
        *_GREEKS,
        "implied_volatility",
        *["vega"] * (family in ("merton", "kou", "variance_gamma")),
    ]
}
