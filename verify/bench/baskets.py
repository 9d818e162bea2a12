"""Certified spread prices beside mpmath's uncertified quadrature, and the cost of three to five assets."""

from functools import partial
from typing import Any

import mpmath

import refprice as rp
from verify.bench import cpu_seconds, print_table
from verify.papers.olivares_alvarez import BENCHMARK

_SPREADS: dict[str, dict[str, Any]] = {
    "correlation -0.7": {"correlation": "-0.7"},
    "correlation -0.3": {"correlation": "-0.3"},
    "correlation 0.7": {"correlation": "0.7"},
    "correlation 0.99": {"correlation": "0.99"},
    "correlation 0.7, strike -70": {"correlation": "0.7", "strike": -70},
}
_TERMS: dict[str, Any] = {"kind": "call", "maturity": 1, "rate": "0.03"}
_CRACK = _TERMS | {
    "spots": [105, 110, 85],
    "weights": [2, 1, -3],
    "sigmas": ["0.35", "0.3", "0.33"],
    "correlation": [[1, "0.8", "0.85"], ["0.8", 1, "0.9"], ["0.85", "0.9", 1]],
    "strike": 60,
}


def _index(*sigmas: str, correlation: str = "0.5") -> dict[str, Any]:
    count = len(sigmas)
    assets = {"spots": [100] * count, "weights": [f"1/{count}"] * count, "sigmas": sigmas}
    return _TERMS | assets | {"correlation": correlation, "strike": 100}


_BASKETS = [
    ("3:2:1 crack spread", _CRACK, [35]),
    ("index of three", _index("0.2", "0.3", "0.25"), [35]),
    ("crack spread, one volatility 0.001", _CRACK | {"sigmas": ["0.001", "0.3", "0.33"]}, [35]),
    ("index of three, singular correlation -0.5", _index("0.2", "0.3", "0.25", correlation="-0.5"), [35]),
    ("index of four", _index("0.2", "0.3", "0.25", "0.35"), [6, 20, 30]),
    ("index of five", _index("0.2", "0.3", "0.25", "0.35", "0.3"), [6, 10]),
]


def _by_quad(inputs: dict[str, Any]) -> Any:
    """A call by `mpmath.quad` on the conditional price, at 30 digits with none to spare."""
    with mpmath.workdps(30):
        s1, s2, strike, time, rate, v1, v2, rho = (
            mpmath.mpf(inputs[name])
            for name in ("spot1", "spot2", "strike", "maturity", "rate", "sigma1", "sigma2", "correlation")
        )
        v1, v2, strike = v1 * mpmath.sqrt(time), v2 * mpmath.sqrt(time), strike * mpmath.exp(-rate * time)
        first, second = s1 * mpmath.exp(-((rho * v1) ** 2) / 2), s2 * mpmath.exp(-(v2**2) / 2)
        deviation = v1 * mpmath.sqrt(1 - rho**2)

        def integrand(y: Any) -> Any:
            forward, level = first * mpmath.exp(rho * v1 * y), strike + second * mpmath.exp(v2 * y)
            if level <= 0:
                return mpmath.npdf(y) * (forward - level)
            d1 = mpmath.log(forward / level) / deviation + deviation / 2
            return mpmath.npdf(y) * (forward * mpmath.ncdf(d1) - level * mpmath.ncdf(d1 - deviation))

        kink = [mpmath.log(-strike / second) / v2] if strike < 0 else []
        return mpmath.quad(integrand, sorted([-12, 0, 12, *kink]))


def _spread_row(label: str, inputs: dict[str, Any]) -> list[object]:
    price = partial(rp.spread.price, **inputs)
    ours, theirs = cpu_seconds(price), cpu_seconds(partial(_by_quad, inputs))
    with mpmath.workdps(60):
        correct = int(-mpmath.log10(abs(_by_quad(inputs) / price(digits=50).to_mpmath() - 1)))
    return [
        label,
        price().method,
        f"{ours * 1e3:.3g}",
        f"{theirs * 1e3:.3g}",
        correct,
        f"{theirs / ours:.1f}x",
    ]


def run() -> None:
    print(
        "CPU time for the spread call of Olivares and Alvarez's Table 1 at 30 digits; best of five batches.\n"
    )
    print_table(
        ["spread", "method", "refprice (ms)", "mpmath.quad (ms)", "quad's correct digits", "speed-up"],
        (_spread_row(label, BENCHMARK | change) for label, change in _SPREADS.items()),
    )
    print("CPU time for a one-year call near the money.\n")
    print_table(
        ["basket", "digits", "refprice (s)"],
        (
            [label, digits, f"{cpu_seconds(partial(rp.basket.price, **inputs, digits=digits)):.3g}"]
            for label, inputs, all_digits in _BASKETS
            for digits in all_digits
        ),
    )
