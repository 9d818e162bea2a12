"""Certified Asian prices beside mpmath's uncertified Talbot inversion."""

from functools import partial
from typing import Any

import mpmath

import refprice as rp
from verify.bench import cpu_seconds, print_table
from verify.routes.asian import talbot

# The least precision at which Talbot's method gives 30 digits. At 1% it is out of reach.
_TALBOT_DIGITS = {"0.2": 35, "0.1": 58, "0.05": 121, "0.01": None}
_OPTION: dict[str, Any] = {"kind": "call", "spot": 100, "strike": 100, "maturity": 1, "rate": "0.09"}
_HARD: dict[str, dict[str, Any]] = {
    "rate = dividend": {"dividend": "0.09"},
    "rate - dividend = -0.05": {"dividend": "0.14"},
    "call struck at 300": {"strike": 300},
    "put struck at 100/3": {"kind": "put", "strike": "100/3"},
}


def _talbot_price(sigma: str, digits: int) -> Any:
    with mpmath.workdps(digits):
        h, rate = mpmath.mpf(sigma) ** 2 / 4, mpmath.mpf("0.09")
        return 100 * mpmath.exp(-rate) * talbot(rate / (2 * h) - 1, h, h) / h


def _correct_digits(value: Any, sigma: str) -> int:
    with mpmath.workdps(60):
        return int(
            -mpmath.log10(abs(value / rp.asian.price(**_OPTION, sigma=sigma, digits=50).to_mpmath() - 1))
        )


def run() -> None:
    print(
        "CPU time for a one-year call at spot = strike and rate 0.09, at 30 digits; best of five batches.\n"
    )
    rows, seconds = [], {}
    for sigma, digits in _TALBOT_DIGITS.items():
        ours = partial(rp.asian.price, **_OPTION, sigma=sigma)
        seconds[sigma] = cpu_seconds(ours)
        row: list[object] = [sigma, ours().method, f"{seconds[sigma] * 1e3:.3g}", "", "", ""]
        if digits:
            theirs = cpu_seconds(partial(_talbot_price, sigma, digits))
            correct = _correct_digits(_talbot_price(sigma, digits), sigma)
            row[3:] = f"{theirs * 1e3:.0f}", f"{correct} of {digits}", f"{theirs / seconds[sigma]:.1f}x"
        rows.append(row)
    print_table(
        ["sigma", "method", "refprice (ms)", "Talbot (ms)", "Talbot's correct digits", "speed-up"], rows
    )
    print(f"sigma = 0.01 costs {seconds['0.01'] / seconds['0.05']:.1f} times sigma = 0.05.\n")

    calls = {
        label: partial(rp.asian.price, **_OPTION | change, sigma="0.01") for label, change in _HARD.items()
    }
    print_table(
        ["sigma = 0.01", "price", "refprice (ms)"],
        ([label, f"{call():.3e}", f"{cpu_seconds(call) * 1e3:.0f}"] for label, call in calls.items()),
    )
