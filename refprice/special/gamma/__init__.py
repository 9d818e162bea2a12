"""The regularised incomplete gamma functions and their inverses."""

from dataclasses import dataclass
from typing import Unpack

from flint import arb, fmpq

from refprice.core.domains import NonNegative, Positive
from refprice.core.quantity import Options
from refprice.core.registry import quantity

__all__ = ["p"]


@dataclass(frozen=True)
class _Point:
    a: fmpq
    x: fmpq


@quantity(
    "gamma.p",
    source="Sousa (5.5)",
    problem=_Point,
    methods={"arb": lambda at: 1 - arb(at.x).gamma_upper(arb(at.a), regularized=1)},
    closed_form=lambda at: fmpq(0) if at.x == 0 else None,
    within=(0, 1),
)
def p(a: Positive, x: NonNegative, **options: Unpack[Options]) -> None:
    """P(a, x) = gamma(a, x) / Gamma(a), the lower tail of the gamma distribution.

    >>> print(p(a="2.5", x="1.75", digits=10))
    0.3766123723
    """
