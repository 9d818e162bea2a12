"""The moments of a normal variable, whole or over an interval."""

from flint import arb, fmpq

from refprice.core.precision import checkpoint
from refprice.numerics.balls import normal_mass, normal_pdf


def power_moments(
    order: int,
    mean: arb | fmpq,
    variance: fmpq,
    lower: arb | fmpq | None = None,
    upper: arb | fmpq | None = None,
) -> list[arb]:
    """M_k = E[X**k; lower <= X <= upper] for k up to `order`, X being normal with density p.

    By parts, M_(k+1) = mean M_k + k variance M_(k-1) - variance [x**k p(x)] between the ends. Nothing is
    truncated. On a short interval the recurrence loses bits, which the precision loop makes good.
    """
    deviation = arb(variance).sqrt()
    start, end = (None if x is None else (x - mean) / deviation for x in (lower, upper))
    edges = [
        (arb(x), sign * deviation * normal_pdf(z))
        for x, z, sign in ((lower, start, 1), (upper, end, -1))
        if x is not None and z is not None
    ]
    moments = [arb(0), normal_mass(start, end)]
    for k in range(order):
        checkpoint()
        moments.append(sum((edge for _, edge in edges), mean * moments[-1] + k * variance * moments[-2]))
        edges = [(x, edge * x) for x, edge in edges]
    return moments[1:]
