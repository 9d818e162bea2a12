"""CIR options beside their formulas in mpmath, and ladders of orders beside one call for each."""

from functools import partial
from typing import Any

import mpmath

import refprice as rp
from verify.bench import cpu_seconds, print_table
from verify.routes.cir import ROUTES

_MODEL = {"short_rate": "0.08", "kappa": "0.2339", "theta": "0.0808", "sigma": "0.0854"}
_COUPONS = {"times": ["2", "3", "4", "5"], "amounts": ["0.08", "0.08", "0.08", "1.08"]}
_CONTRACTS: dict[str, dict[str, Any]] = {
    "cir.bond_option": {"kind": "call", "strike": "0.6", "expiry": "4", "maturity": "10"},
    "cir.coupon_bond_option": {"kind": "call", "strike": "1", "expiry": "1", **_COUPONS},
}
_RUNGS = 1000


def _row(label: str, ours: float, theirs: float) -> list[str]:
    return [label, f"{ours * 1e3:.3g}", f"{theirs * 1e3:.3g}", f"{theirs / ours:.1f}x"]


def run() -> None:
    print("CPU time at 30 digits, best of five batches. mpmath sums the Poisson series term by term.\n")
    rows = []
    for name, terms in _CONTRACTS.items():
        with mpmath.workdps(30):
            plain = cpu_seconds(partial(ROUTES[name].value, **terms, **_MODEL))
        rows.append(_row(name, cpu_seconds(partial(rp.evaluate, name, **terms, **_MODEL)), plain))
    print_table(["quantity", "refprice (ms)", "mpmath (ms)", "speed-up"], rows)

    ladder = cpu_seconds(lambda: rp.marcum.ladder(1, 30, 45, count=_RUNGS))
    singly = cpu_seconds(lambda: [rp.marcum.q(1 + step, 30, 45) for step in range(_RUNGS)])
    print_table(
        ["a = 30, b = 45", "ladder (ms)", "one call each (ms)", "speed-up"],
        [_row(f"marcum.q at orders 1 to {_RUNGS:,}", ladder, singly)],
    )
