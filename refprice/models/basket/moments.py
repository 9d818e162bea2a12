"""Mixed exponential-power moments of a Gaussian, whole and truncated."""

from dataclasses import dataclass

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import to_text
from refprice.core.precision import checkpoint
from refprice.models.basket.one_factor import normal_mass
from refprice.numerics.balls import normal_pdf


@dataclass(frozen=True)
class Moment:
    """E[exp(tilt X) (X - point)**order; lower <= X <= upper] for X normal. None is an infinite end."""

    order: int
    tilt: fmpq
    mean: fmpq
    sigma: fmpq
    point: fmpq
    lower: fmpq | None
    upper: fmpq | None

    def __post_init__(self) -> None:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise DomainError(f"lower = {to_text(self.lower)}: it must not be above upper")

    @property
    def tilted_mean(self) -> fmpq:
        return self.mean + self.tilt * self.sigma**2


def known_zero(at: Moment) -> fmpq | None:
    """An empty interval gives 0, and so does an odd power that is symmetric under the tilted law."""
    if at.lower is None or at.upper is None:
        symmetric = at.lower is at.upper
    elif at.lower == at.upper:
        return fmpq(0)
    else:
        symmetric = at.lower + at.upper == 2 * at.point
    return fmpq(0) if symmetric and at.order % 2 and at.tilted_mean == at.point else None


def by_recurrence(at: Moment) -> arb:
    """The factor exp(tilt X) moves the mean by tilt sigma**2, which leaves a plain truncated moment."""
    lower, upper = (None if end is None else end - at.point for end in (at.lower, at.upper))
    moments = power_moments(at.order, at.tilted_mean - at.point, at.sigma**2, lower, upper)
    return arb(at.tilt * (at.mean + at.tilted_mean) / 2).exp() * moments[-1]


def power_moments(
    order: int, mean: fmpq, variance: fmpq, lower: fmpq | None = None, upper: fmpq | None = None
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
