"""SciPy's and QuantLib's normal distributions."""

from functools import partial

from refprice.certification.peers import Adapter
from refprice.certification.peers.libraries import ql, stats


def _scipy(name: str, x: float = 0, prob: float = 0) -> float:
    return float(getattr(stats.norm, name)(prob if name == "ppf" else x))


def _scipy_bivariate(x: float, y: float, correlation: float) -> float:
    law = stats.multivariate_normal
    return float(law.cdf([x, y], cov=[[1, correlation], [correlation, 1]], allow_singular=True))


def _quantlib(name: str, x: float = 0, prob: float = 0) -> float:
    return float(getattr(ql, name)()(prob if "Inverse" in name else x))


def _quantlib_bivariate(x: float, y: float, correlation: float) -> float:
    return float(ql.BivariateCumulativeNormalDistribution(correlation)(x, y))


ADAPTERS = [
    *(Adapter("scipy", f"normal.{name}", partial(_scipy, name)) for name in ("cdf", "pdf", "logcdf", "ppf")),
    Adapter("scipy", "normal.bivariate_cdf", _scipy_bivariate),
    Adapter("quantlib", "normal.cdf", partial(_quantlib, "CumulativeNormalDistribution")),
    Adapter("quantlib", "normal.pdf", partial(_quantlib, "NormalDistribution")),
    Adapter("quantlib", "normal.ppf", partial(_quantlib, "InverseCumulativeNormal"), approximate=True),
    Adapter("quantlib", "normal.bivariate_cdf", _quantlib_bivariate),
]
