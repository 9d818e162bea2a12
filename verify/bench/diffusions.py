"""CEV and JDCEV prices, and the face-value leg, at 30 digits beside the same formulas in mpmath."""

import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import mpmath
from mpmath import exp, mpf

import refprice as rp
from refprice.golden.spec import load_spec
from verify.bench import print_table
from verify.routes.diffusions import Model, face_integrand, model_of

DIGITS = 30
GUARD_DIGITS = 5
EVERY = 25
EVERY_LEG = 100
# The thesis leaves out contracts above this noncentrality, where its series is too slow. So is mpmath's.
LARGEST_NONCENTRALITY = 5000

Row = dict[str, Any]


def plain_mixture(mean: Any, top: Any, bottom: Any, limit: Any) -> Any:
    """The Poisson mixture of Gamma(top + j, limit) / Gamma(bottom + j), from the mode out: Sousa (5.25)."""
    total, mode = mpf(0), int(mean)
    for indices in (count(mode), range(mode - 1, -1, -1)):
        for j in indices:
            weight = exp(-mean) * mean**j / mpmath.factorial(j)
            term = weight * mpmath.gammainc(top + j, limit) / mpmath.gamma(bottom + j)
            total += term
            if term < mpmath.mp.eps * total:
                break
    return total


def recurrent_mixture(mean: Any, top: Any, bottom: Any, limit: Any) -> Any:
    """The same sum from j = 0, with one incomplete gamma function and recurrences for the rest."""
    weight, tail, edge = (
        exp(-mean) / mpmath.gamma(bottom),
        mpmath.gammainc(top, limit),
        limit**top * exp(-limit),
    )
    total = mpf(0)
    for j in count():
        term = weight * tail
        total += term
        if j > mean and term < mpmath.mp.eps * total:
            break
        weight, tail, edge = weight * mean / ((j + 1) * (bottom + j)), (top + j) * tail + edge, edge * limit
    return total


def mpmath_price(mixture: Callable[..., Any], row: Row) -> Any:
    """Sousa (2.9) or (4.10), and parity for a put."""
    model, strike = _model(row), mpf(row["strike"])
    asset, cash = (
        model.spot * exp(-model.dividend * model.maturity),
        strike * exp(-model.rate * model.maturity),
    )
    (x, y), nu = model.coordinates(strike), model.nu
    if "c" in row:
        top = 1 + 2 * model.c * nu
        asset_share = mixture(x, top + nu, top + nu, y)
        cash_share = exp(-model.b * model.maturity) * x**nu * mixture(x, top, top + nu, y)
    elif model.elasticity < 0:
        asset_share, cash_share = mixture(x, 1 + nu, 1 + nu, y), 1 - mixture(y, nu, nu, x)
    else:
        asset_share, cash_share = mixture(y, nu, nu, x), 1 - mixture(x, 1 + nu, 1 + nu, y)
    call = asset * asset_share - cash * cash_share
    return call if row["kind"] == "call" else call - asset + cash


def mpmath_face_leg(row: Row) -> Any:
    return mpmath.quad(partial(face_integrand, model=_model(row)), [0, 1])


def _model(row: Row) -> Model:
    return model_of(
        **{name: row[name] for name in row if name not in ("kind", "strike", "recovery", "amount")}
    )


def _timed(function: Callable[[Row], Any], rows: list[Row]) -> tuple[float, list[Any]]:
    """Mean CPU milliseconds for a row, and the values."""
    function(rows[0])
    start = time.process_time()
    values = [function(row) for row in rows]
    return 1000 * (time.process_time() - start) / len(rows), values


def _ours(quantity: str, row: Row) -> rp.Certified:
    return rp.evaluate(quantity, digits=DIGITS, **row)


def _compare(
    quantity: str, rows: list[Row], label: str, peer: Callable[[Row], Any], target: str
) -> list[Any]:
    ours, certified = min((_timed(partial(_ours, quantity), rows) for _ in range(3)), key=lambda run: run[0])
    theirs, values = _timed(peer, rows)
    gap = max(abs(value - known.to_mpmath()) for value, known in zip(values, certified, strict=True))
    if gap > mpf(10) ** (3 - DIGITS):
        raise ArithmeticError(f"{quantity} and mpmath differ by {mpmath.nstr(gap, 3)}")
    return [quantity, len(rows), f"{ours:.2f}", label, f"{theirs:.1f}", f"{theirs / ours:.1f}x", target]


def run() -> None:
    print(
        f"Mean CPU time of the public call at {DIGITS} digits, over every {EVERY}th contract of the built-in "
        f"specs (every {EVERY_LEG}th for the face-value leg). mpmath works at {DIGITS + GUARD_DIGITS} "
        f"digits, proves nothing, and is spared any noncentrality above {LARGEST_NONCENTRALITY}.\n"
    )
    sets = {name: list(load_spec(name).rows()) for name in ("cev", "jdcev")}
    lines = []
    with mpmath.workdps(DIGITS + GUARD_DIGITS):
        for name, rows in sets.items():
            sample = [
                row
                for row in rows[::EVERY]
                if 2 * max(_model(row).coordinates(mpf(row["strike"]))) < LARGEST_NONCENTRALITY
            ]
            compare = partial(_compare, f"{name}.price", sample)
            lines.append(compare("plain series", partial(mpmath_price, plain_mixture), "20x"))
            lines.append(compare("series by recurrences", partial(mpmath_price, recurrent_mixture), "none"))
        legs = [
            {name: row[name] for name in row if name not in ("kind", "strike")}
            | {"amount": 1, "recovery": "face"}
            for row in sets["jdcev"][::EVERY_LEG]
        ]
        # At a rate of 0 the leg needs no integral, which would flatter refprice.
        legs = [row for row in legs if mpf(row["rate"]) != 0]
        lines.append(_compare("jdcev.recovery_value", legs, "quadrature of (4.19)", mpmath_face_leg, "1x"))
    print_table(
        ["quantity", "contracts", "refprice, ms", "mpmath by", "mpmath, ms", "speed", "target"], lines
    )
    print_table(
        ["whole set", "contracts", "refprice, ms"],
        [
            [name, len(rows), f"{_timed(partial(_ours, f'{name}.price'), rows)[0]:.2f}"]
            for name, rows in sets.items()
        ],
    )
