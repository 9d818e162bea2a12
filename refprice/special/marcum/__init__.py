"""Marcum's Q function of real order, its complement, and bounds on it."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeAlias, Unpack

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.declare import quantity, variant
from refprice.core.domains import NonNegative, Positive, Reals
from refprice.core.exact import Number
from refprice.core.quantity import DEFAULT_DIGITS, DEFAULT_MAX_SECONDS, Options
from refprice.special import nuttall
from refprice.special.marcum.half_integer import by_half_integer
from refprice.special.nuttall.bounds import Chord, excess_bound, whole_bound
from refprice.special.nuttall.ladders import certify_ladder
from refprice.special.nuttall.tails import Method, Tail, trivial_value

__all__ = [
    "ladder",
    "lower_bound1",
    "lower_bound2",
    "p",
    "q",
    "upper_bound1",
    "upper_bound2",
    "upper_bound3",
    "upper_bound4",
]

_FromHalf: TypeAlias = Annotated[Number, Reals(at_least=fmpq(1, 2))]
_FromOne: TypeAlias = Annotated[Number, Reals(at_least=1)]
_FromThreeHalves: TypeAlias = Annotated[Number, Reals(at_least=fmpq(3, 2))]
_FromFiveHalves: TypeAlias = Annotated[Number, Reals(at_least=fmpq(5, 2))]

_METHODS = nuttall.METHODS | {"half_integer": by_half_integer}


def _tail(nu: fmpq, a: fmpq, b: fmpq, upper: bool = True) -> Tail:
    if nu == 0:  # Q_0(a, b) = 1 - Q_1(b, a)
        return _tail(fmpq(1), b, a, not upper)
    return Tail(fmpq(0), b * b, 2 * nu, a * a, upper)


def _bound(bound: Callable[[Method, Chord, Tail], arb], chord: Chord) -> dict[str, Any]:
    methods = {name: partial(bound, _METHODS[name], chord) for name in ("chi_square", "half_integer")}
    return {"problem": _tail, "methods": methods, "closed_form": trivial_value}


@quantity(
    "marcum.q",
    source="Sousa (5.12)",
    problem=_tail,
    methods=_METHODS,
    closed_form=trivial_value,
    within=(0, 1),
)
def q(nu: NonNegative, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """Q_nu(a, b) = a^(1-nu) times the integral from b to infinity of u^nu exp(-(u^2+a^2)/2) I_(nu-1)(a u).

    It equals ncx2.sf(b^2, 2 nu, a^2). At a = 0 it is the limit.

    >>> print(q(nu=1, a=2, b=3, digits=10))
    0.2143620882
    """


@variant(q, source="Sousa (5.17)", problem=partial(_tail, upper=False), within=(0, 1))
def p() -> None:
    """P_nu(a, b) = 1 - Q_nu(a, b), with full relative accuracy when it is tiny.

    >>> print(p(nu="5.1", a=30, b=2, digits=10))
    2.532394007e-178
    """


def ladder(
    nu: Number,
    a: Number,
    b: Number,
    *,
    count: int,
    complement: bool = False,
    digits: int = DEFAULT_DIGITS,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> list[Certified]:
    """Q, or P if `complement`, at the `count` orders nu, nu + 1, ..., from one run of Sousa (5.47).

    `nu` must be positive. The time limit is for the whole ladder.

    >>> print(*ladder(nu=1, a=2, b=3, count=3, digits=10))
    0.2143620882 0.3526978960 0.5109663879
    """
    name = "marcum.p" if complement else "marcum.q"
    return certify_ladder(name, "nu", {"nu": nu, "a": a, "b": b}, count, digits, max_seconds)


@quantity("marcum.lower_bound1", source="Sousa (5.55)", **_bound(whole_bound, Chord.AROUND))
def lower_bound1(nu: _FromThreeHalves, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """A lower bound on Q_nu(a, b), from Q at the half-integer orders on either side of nu.

    >>> print(lower_bound1(nu=3, a=2, b=3, digits=10))
    0.5040538741
    """


@quantity("marcum.upper_bound1", source="Sousa (5.56)", **_bound(whole_bound, Chord.ABOVE))
def upper_bound1(nu: _FromOne, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """An upper bound on Q_nu(a, b), from Q at the two half-integer orders above nu.

    >>> print(upper_bound1(nu=3, a=2, b=3, digits=10))
    0.5294371990
    """


@quantity("marcum.upper_bound2", source="Sousa (5.57)", **_bound(whole_bound, Chord.BELOW))
def upper_bound2(nu: _FromFiveHalves, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """An upper bound on Q_nu(a, b), from Q at the two half-integer orders up to nu.

    >>> print(upper_bound2(nu=3, a=2, b=3, digits=10))
    0.5348406365
    """


@quantity("marcum.lower_bound2", source="Sousa (5.58)", **_bound(excess_bound, Chord.AROUND))
def lower_bound2(nu: _FromHalf, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """A lower bound on Q_nu(a, b), from Q(a, b) - Q(0, b) at the half-integer orders on either side of nu.

    >>> print(lower_bound2(nu=3, a=2, b=3, digits=10))
    0.5028987822
    """


@quantity("marcum.upper_bound3", source="Sousa (5.59)", **_bound(excess_bound, Chord.ABOVE))
def upper_bound3(nu: Positive, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """An upper bound on Q_nu(a, b), from Q(a, b) - Q(0, b) at the two half-integer orders above nu.

    >>> print(upper_bound3(nu=3, a=2, b=3, digits=10))
    0.5342867076
    """


@quantity("marcum.upper_bound4", source="Sousa (5.60)", **_bound(excess_bound, Chord.BELOW))
def upper_bound4(nu: _FromThreeHalves, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """An upper bound on Q_nu(a, b), from Q(a, b) - Q(0, b) at the two half-integer orders up to nu.

    >>> print(upper_bound4(nu=3, a=2, b=3, digits=10))
    0.5384362800
    """
