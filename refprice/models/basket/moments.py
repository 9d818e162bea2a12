"""Mixed exponential-power moments of a Gaussian, whole and truncated."""

from dataclasses import dataclass

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import to_text
from refprice.numerics.normal_moments import power_moments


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
