"""Marcum's functions in SciPy, which offers them as its noncentral chi-square distribution.

Squaring a and b rounds once each. That alone can cost a relative error of about (1 + |b - a|) (a + b) units
in the last place, as it would for any caller of SciPy.
"""

from functools import partial

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import stats


def _scipy(tail: str, nu: float, a: float, b: float) -> float:
    if nu == 0:
        raise Unsupported("scipy.stats.ncx2 needs df > 0")
    return float(getattr(stats.ncx2, tail)(b * b, 2 * nu, a * a))


ADAPTERS = [
    Adapter("scipy", "marcum.q", partial(_scipy, "sf")),
    Adapter("scipy", "marcum.p", partial(_scipy, "cdf")),
]
