"""Olivares and Alvarez (2016), Pricing basket options by polynomial approximations."""

from collections.abc import Iterable
from typing import Any

import refprice as rp
from verify.bench import print_table
from verify.papers import LEAST_DIGITS, Figure

BENCHMARK: dict[str, Any] = {
    "kind": "call",
    "spot1": 100,
    "spot2": 96,
    "strike": 1,
    "maturity": 1,
    "rate": "0.03",
    "sigma1": "0.3",
    "sigma2": "0.1",
}
STATED_FIT: dict[str, Any] = {"order": 15, "lower": -4, "upper": "0.25", "panels": 100}

# By correlation: Monte Carlo, second-order Taylor about 0, Chebyshev.
TABLE_1 = {
    "-0.7": ("16.2421", "17.5217", "16.2521"),
    "-0.5": ("15.6273", "15.9238", "15.6316"),
    "-0.3": ("14.9734", "15.0065", "14.9629"),
    "-0.1": ("14.2921", "13.8709", "14.2906"),
    "0.1": ("13.56278", "14.78882", "13.5649"),
    "0.3": ("12.8085", "12.7901", "12.7903"),
    "0.5": ("11.9525", "11.9646", "11.9566"),
    "0.7": ("11.0315", "11.1947", "11.0529"),
}

# The paper gives no standard error. Its payoffs have a deviation of 18 to 26, which over its ten million
# paths is a standard error of 0.006 to 0.008. This is about three of them.
_SAMPLING_ERROR = "0.02"
_TAYLOR_ERRATUM = "At correlations -0.1 and 0.1 the printed figures are not the values of Proposition 5."
_CHEBYSHEV_ERRATUM = (
    "Theorem 6 on the stated interval [-4, 0.25] does not give the printed column, and drops the up to 2% "
    "of the law that lies above 0.25. Holding the price flat outside does not give the column either."
)


def _inputs(correlation: str) -> dict[str, Any]:
    return BENCHMARK | {"correlation": correlation, "digits": LEAST_DIGITS}


def figures() -> Iterable[Figure]:
    for rho, (simulated, _, _) in TABLE_1.items():
        true = rp.spread.price(**_inputs(rho))
        yield Figure("Table 1, Monte Carlo", f"rho = {rho}", simulated, true, tolerance=_SAMPLING_ERROR)
    for rho, (_, printed, _) in TABLE_1.items():
        value = rp.spread.taylor(**_inputs(rho), order=2, point=0)
        erratum = _TAYLOR_ERRATUM if rho in ("-0.1", "0.1") else ""
        yield Figure("Table 1, Taylor", f"rho = {rho}", printed, value, erratum=erratum)
    for rho, (_, _, printed) in TABLE_1.items():
        value = rp.spread.chebyshev(**_inputs(rho), **STATED_FIT)
        yield Figure("Table 1, Chebyshev", f"rho = {rho}", printed, value, erratum=_CHEBYSHEV_ERRATUM)


def report() -> bool:
    """Each approximation's error against the true price, and whether the flat variant misses the column."""
    rows, flat_misses = [], True
    for rho, (_, _, printed) in TABLE_1.items():
        inputs: dict[str, Any] = _inputs(rho) | {"digits": 3, "output": "error"}
        errors = [
            rp.spread.taylor(**inputs),
            rp.spread.chebyshev(**inputs, **STATED_FIT),
            rp.spread.chebyshev(**inputs, **STATED_FIT, outside="flat"),
            rp.spread.chebyshev(**inputs, order=15, lower="-0.6", upper="0.6", outside="flat"),
        ]
        rows.append([rho, rp.spread.price(**BENCHMARK, correlation=rho, digits=10), *errors])
        flat = rp.spread.chebyshev(**_inputs(rho), **STATED_FIT, outside="flat")
        flat_misses &= Figure("", "", printed, flat).holds is False
    print("### Certified errors of the approximations\n")
    header = ["Taylor", "Chebyshev on [-4, 0.25]", "the same, flat outside", "on [-0.6, 0.6], flat outside"]
    print_table(["correlation", "true price", *header], rows)
    return flat_misses
