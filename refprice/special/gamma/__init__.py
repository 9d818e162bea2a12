"""The regularised incomplete gamma functions and their inverses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

from flint import arb, fmpq

from refprice.core.declare import quantity
from refprice.core.domains import NonNegative, Positive, Probability
from refprice.core.quantity import Options
from refprice.special import quantiles
from refprice.special.gamma import balls
from refprice.special.law import LOWER, UPPER

__all__ = ["p", "p_inverse", "q", "q_inverse"]


@dataclass(frozen=True)
class _Tail:
    side: int
    a: fmpq
    x: fmpq


def _quantile(side: int) -> dict[str, Any]:
    def method(at: quantiles.Quantile) -> arb:
        def density(y: arb) -> arb:
            return ((at.mu - 1) * y.log() - y - arb(at.mu).lgamma()).exp()

        return quantiles.solve(at, partial(balls.tail, at.mu), density)

    return quantiles.declaration(lambda a, prob: quantiles.Quantile(side, prob, a, fmpq(0)), method)


def _on_tail(method: Callable[[fmpq, fmpq, int], arb]) -> Callable[[_Tail], arb]:
    return lambda at: method(at.a, at.x, at.side)


_TAIL: dict[str, Any] = {
    "methods": {name: _on_tail(method) for name, method in balls.METHODS.items()},
    "choose": lambda at: [balls.cheapest(at.a, at.x, at.side)],
    "closed_form": lambda at: fmpq(int(at.side == UPPER)) if at.x == 0 else None,
    "within": (0, 1),
}


@quantity("gamma.p", source="Sousa (5.5)", problem=partial(_Tail, LOWER), **_TAIL)
def p(a: Positive, x: NonNegative, **options: Unpack[Options]) -> None:
    """P(a, x) = gamma(a, x) / Gamma(a), the lower tail of the gamma distribution.

    >>> print(p(a="2.5", x="1.75", digits=10))
    0.3766123723
    """


@quantity("gamma.q", source="Sousa (5.6)", problem=partial(_Tail, UPPER), **_TAIL)
def q(a: Positive, x: NonNegative, **options: Unpack[Options]) -> None:
    """Q(a, x) = Gamma(a, x) / Gamma(a), the upper tail of the gamma distribution.

    >>> print(q(a="0.001", x=30, digits=10))
    3.033689507e-18
    """


@quantity("gamma.p_inverse", source="Sousa 5.2", **_quantile(LOWER))
def p_inverse(a: Positive, prob: Probability, **options: Unpack[Options]) -> None:
    """The x at which P(a, x) = prob, for prob < 1.

    >>> print(p_inverse(a="7.5", prob="1e-60", digits=10))
    3.572392854e-8
    """


@quantity("gamma.q_inverse", source="Sousa 5.2", **_quantile(UPPER))
def q_inverse(a: Positive, prob: Probability, **options: Unpack[Options]) -> None:
    """The x at which Q(a, x) = prob, for prob > 0.

    >>> print(q_inverse(a="0.4", prob="0.03", digits=10))
    2.074341488
    """
