"""SciPy's and QuantLib's incomplete gamma functions and noncentral chi-square distribution."""

from functools import partial

from refprice.certification.peers import Adapter, Unsupported
from refprice.certification.peers.libraries import ql, special, stats

# QuantLib's C++ defaults are 10 evaluations and 1e-8, too few to converge; these let its solver finish.
_SOLVER_EVALUATIONS = 1000
_SOLVER_ACCURACY = 1e-14


def _scipy_gamma(name: str, second: str, a: float, **point: float) -> float:
    return float(getattr(special, name)(a, point[second]))


def _scipy_ncx2(name: str, first: str, df: float, nc: float, **point: float) -> float:
    return float(getattr(stats.ncx2, name)(point[first], df, nc))


def _scipy_moment(order: float, df: float, nc: float) -> float:
    if order < 0 or not order.is_integer():
        raise Unsupported("SciPy has moments of whole, non-negative order only")
    return float(stats.ncx2.moment(int(order), df, nc))


def _quantlib_gamma_p(a: float, x: float) -> float:
    return float(ql.CumulativeGammaDistribution(a)(x))


def _quantlib_cdf(x: float, df: float, nc: float) -> float:
    return float(ql.NonCentralCumulativeChiSquareDistribution(df, nc)(x))


def _quantlib_sf(x: float, df: float, nc: float) -> float:
    """QuantLib has no upper tail, and its own pricers subtract like this."""
    return 1 - _quantlib_cdf(x, df, nc)


def _quantlib_ppf(prob: float, df: float, nc: float) -> float:
    inverse = ql.InverseNonCentralCumulativeChiSquareDistribution
    return float(inverse(df, nc, _SOLVER_EVALUATIONS, _SOLVER_ACCURACY)(prob))


ADAPTERS = [
    Adapter("scipy", "gamma.p", partial(_scipy_gamma, "gammainc", "x")),
    Adapter("scipy", "gamma.q", partial(_scipy_gamma, "gammaincc", "x")),
    Adapter("scipy", "gamma.p_inverse", partial(_scipy_gamma, "gammaincinv", "prob")),
    Adapter("scipy", "gamma.q_inverse", partial(_scipy_gamma, "gammainccinv", "prob")),
    *(
        Adapter("scipy", f"ncx2.{name}", partial(_scipy_ncx2, name, "x"))
        for name in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf")
    ),
    *(Adapter("scipy", f"ncx2.{name}", partial(_scipy_ncx2, name, "prob")) for name in ("ppf", "isf")),
    Adapter("scipy", "ncx2.moment", _scipy_moment),
    Adapter("quantlib", "gamma.p", _quantlib_gamma_p),
    Adapter("quantlib", "ncx2.cdf", _quantlib_cdf),
    Adapter("quantlib", "ncx2.sf", _quantlib_sf, engine="complement"),
    Adapter("quantlib", "ncx2.ppf", _quantlib_ppf),
]
