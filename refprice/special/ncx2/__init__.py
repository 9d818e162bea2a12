"""The noncentral chi-square distribution, with real df > 0 and nc >= 0 as in SciPy."""

from typing import Unpack

from refprice.core.declare import quantity, variant
from refprice.core.domains import NonNegative, Positive, Probability, Real
from refprice.core.quantity import Options
from refprice.special.law import LOWER, UPPER
from refprice.special.ncx2 import declared

__all__ = [
    "cdf",
    "isf",
    "logcdf",
    "logpdf",
    "logsf",
    "lower_moment",
    "lower_moment_derivative",
    "moment",
    "moment_derivative",
    "pdf",
    "ppf",
    "sf",
    "upper_moment",
    "upper_moment_derivative",
]


@quantity("ncx2.pdf", **declared.pdf(logarithm=False))
def pdf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """The density, exp(-(x + nc)/2) (x/nc)**(df/4 - 1/2) I_(df/2 - 1)(sqrt(nc x)) / 2.

    >>> print(pdf(x=10, df=4, nc="2.5", digits=10))
    0.04697884103
    """


@quantity("ncx2.logpdf", **declared.pdf(logarithm=True))
def logpdf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """The natural logarithm of the density.

    >>> print(logpdf(x=10, df=4, nc="2.5", digits=10))
    -3.058057969
    """


@quantity("ncx2.cdf", **declared.tail(LOWER))
def cdf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """P(X <= x), with full relative accuracy however small it is.

    >>> print(cdf(x=10000, df=1, nc=100000, digits=10))
    4.643711257e-10156
    """


@quantity("ncx2.logcdf", **declared.log_tail(LOWER))
def logcdf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """ln P(X <= x), for x > 0.

    >>> print(logcdf(x=5000, df="3.3", nc=100, digits=10))
    -2.729873890e-802
    """


@quantity("ncx2.sf", **declared.tail(UPPER))
def sf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """P(X > x), with full relative accuracy however small it is.

    >>> print(sf(x=1000063000, df="3.3", nc="1e9", digits=10))
    0.1596091827
    """


@quantity("ncx2.logsf", **declared.log_tail(UPPER))
def logsf(x: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """ln P(X > x).

    >>> print(logsf(x="1e30", df=2, nc=0, digits=10))
    -5.000000000e+29
    """


@quantity("ncx2.ppf", **declared.quantile(LOWER))
def ppf(prob: Probability, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """The x at which P(X <= x) = prob, for prob < 1.

    >>> print(ppf(prob="0.01", df=4, nc=25, digits=10))
    9.353236179
    """


@quantity("ncx2.isf", **declared.quantile(UPPER))
def isf(prob: Probability, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """The x at which P(X > x) = prob, for prob > 0.

    >>> print(isf(prob="1e-50", df="2.5", nc=60, digits=10))
    516.7993929
    """


@quantity("ncx2.moment", source="Sousa (5.24), (5.37)", **declared.moment(None))
def moment(order: Real, df: Positive, nc: NonNegative, **options: Unpack[Options]) -> None:
    """E[X**order], for real order > -df/2.

    >>> print(moment(order="-0.5", df=4, nc="11.2", digits=10))
    0.2842158924
    """


@quantity("ncx2.lower_moment", source="Sousa (5.26)", **declared.moment(LOWER))
def lower_moment(
    order: Real, x: NonNegative, df: Positive, nc: NonNegative, **options: Unpack[Options]
) -> None:
    """E[X**order; X <= x], for real order > -df/2.

    >>> print(lower_moment(order="3.5", x=2, df="2.2", nc=500, digits=10))
    1.734423192e-97
    """


@variant(lower_moment, source="Sousa (5.25)", **declared.moment(UPPER))
def upper_moment() -> None:
    """E[X**order; X > x], for any real order if x > 0.

    >>> print(upper_moment(order="-4.25", x="0.5", df=3, nc=6, digits=10))
    0.06459196970
    """


@variant(moment, source="Sousa (5.38)", **declared.DERIVATIVE)
def moment_derivative() -> None:
    """The derivative of `ncx2.moment` in nc.

    >>> print(moment_derivative(order=2, df=4, nc=10, digits=10))
    32.00000000
    """


@variant(lower_moment, source="Sousa (5.36)", **declared.DERIVATIVE)
def lower_moment_derivative() -> None:
    """The derivative of `ncx2.lower_moment` in nc.

    >>> print(lower_moment_derivative(order="-0.5", x=95, df=4, nc=120, digits=10))
    -0.0007891403326
    """


@variant(upper_moment, source="Sousa (5.36)", **declared.DERIVATIVE)
def upper_moment_derivative() -> None:
    """The derivative of `ncx2.upper_moment` in nc.

    >>> print(upper_moment_derivative(order="-0.5", x=95, df=4, nc=120, digits=10))
    0.0004135830249
    """
