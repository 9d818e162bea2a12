"""Nuttall's Q function in its standard, normalised and Gil-Segura-Temme forms, and bounds on it."""

from functools import partial
from typing import Annotated, Any, TypeAlias, Unpack

from flint import fmpq

from refprice.core.certified import Certified
from refprice.core.declare import quantity, variant
from refprice.core.domains import NonNegative, Positive, Real, Reals
from refprice.core.exact import Number
from refprice.core.quantity import DEFAULT_DIGITS, DEFAULT_MAX_SECONDS, Options
from refprice.special.nuttall import recurrences, tails
from refprice.special.nuttall.bounds import Chord, bounded_form, whole_bound
from refprice.special.nuttall.half_integer import by_half_integer
from refprice.special.nuttall.ladders import certify_ladder

__all__ = ["ladder", "lower_bound", "normalized_q", "p_tilde", "q", "q_tilde", "upper_bound1", "upper_bound2"]

_BesselOrder: TypeAlias = Annotated[Number, Reals(above=-1)]
_FromHalf: TypeAlias = Annotated[Number, Reals(at_least=fmpq(1, 2))]
_FromThreeHalves: TypeAlias = Annotated[Number, Reals(at_least=fmpq(3, 2))]

METHODS: dict[str, tails.Method] = {
    "chi_square": tails.by_chi_square,
    "bessel_integral": tails.by_bessel_integral,
    "half_integer": by_half_integer,
    "recurrence": recurrences.by_recurrence,
    "homogeneous_recurrence": partial(recurrences.by_recurrence, homogeneous=True),
}
_TAIL: dict[str, Any] = {"methods": METHODS, "closed_form": tails.trivial_value, "within": (0, None)}


def _bound(chord: Chord) -> dict[str, Any]:
    methods = {name: partial(whole_bound, METHODS[name], chord) for name in ("chi_square", "half_integer")}
    return {"problem": bounded_form, "methods": methods, "closed_form": tails.trivial_value}


@quantity("nuttall.q", source="Sousa (5.18)", problem=tails.standard_form, **_TAIL)
def q(mu: Real, nu: _BesselOrder, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """Q_(mu,nu)(a, b), the integral from b to infinity of u^mu exp(-(u^2 + a^2)/2) I_nu(a u).

    >>> print(q(mu=4, nu=2, a=3, b="2.5", digits=10))
    32.44630928
    """


@variant(q, source="Sousa (5.19)", problem=tails.normalized_form, within=(0, None))
def normalized_q() -> None:
    """Q_(mu,nu)(a, b) / a^nu, and its limit at a = 0. At mu = nu + 1 it is Marcum's Q of order mu.

    >>> print(normalized_q(mu=4, nu=2, a=3, b="2.5", digits=10))
    3.605145476
    """


@quantity("nuttall.q_tilde", source="Sousa (5.41)", problem=partial(tails.tilde_form, upper=True), **_TAIL)
def q_tilde(eta: Real, mu: Positive, x: NonNegative, y: NonNegative, **options: Unpack[Options]) -> None:
    """The integral from y to infinity of t^eta (t/x)^((mu-1)/2) exp(-t - x) I_(mu-1)(2 sqrt(x t)).

    This is the form of Gil, Segura and Temme. At x = 0 it is the limit.

    >>> print(q_tilde(eta="2.5", mu=3, x=4, y=6, digits=10))
    169.6039640
    """


@variant(q_tilde, source="Sousa (5.23)", problem=partial(tails.tilde_form, upper=False), within=(0, None))
def p_tilde() -> None:
    """The integral of `q_tilde` taken from 0 to y instead. It needs eta + mu > 0.

    >>> print(p_tilde(eta="2.5", mu=3, x=4, y=6, digits=10))
    17.33404379
    """


def ladder(
    eta: Number,
    mu: Number,
    x: Number,
    y: Number,
    *,
    count: int,
    complement: bool = False,
    digits: int = DEFAULT_DIGITS,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> list[Certified]:
    """`q_tilde`, or `p_tilde` if `complement`, at the `count` orders mu, mu + 1, ...

    For a whole eta from 0 to 1000 they come from one run of Sousa (5.47). For any other, each is computed
    on its own. The time limit is for the whole ladder.

    >>> print(*ladder(eta=2, mu=3, x=4, y=6, count=3, digits=10))
    52.00855068 69.58420359 89.30270337
    """
    name = "nuttall.p_tilde" if complement else "nuttall.q_tilde"
    return certify_ladder(name, "mu", {"eta": eta, "mu": mu, "x": x, "y": y}, count, digits, max_seconds)


@quantity("nuttall.lower_bound", source="Sousa (5.64)", **_bound(Chord.AROUND))
def lower_bound(mu: Real, nu: _FromHalf, a: NonNegative, b: NonNegative, **options: Unpack[Options]) -> None:
    """A lower bound on Q_(mu,nu)(a, b), from the half-integer orders on either side of nu.

    mu - nu must be a whole number, at least 1.

    >>> print(lower_bound(mu=4, nu=2, a=3, b="2.5", digits=10))
    32.31899745
    """


@quantity("nuttall.upper_bound1", source="Sousa (5.65)", **_bound(Chord.ABOVE))
def upper_bound1(
    mu: Real, nu: NonNegative, a: NonNegative, b: NonNegative, **options: Unpack[Options]
) -> None:
    """An upper bound on Q_(mu,nu)(a, b), from the two half-integer orders above nu.

    mu - nu must be a whole number, at least 1.

    >>> print(upper_bound1(mu=4, nu=2, a=3, b="2.5", digits=10))
    32.73859438
    """


@quantity("nuttall.upper_bound2", source="Sousa (5.66)", **_bound(Chord.BELOW))
def upper_bound2(
    mu: Real, nu: _FromThreeHalves, a: NonNegative, b: NonNegative, **options: Unpack[Options]
) -> None:
    """An upper bound on Q_(mu,nu)(a, b), from the two half-integer orders up to nu.

    mu - nu must be a whole number, at least 1.

    >>> print(upper_bound2(mu=4, nu=2, a=3, b="2.5", digits=10))
    32.93938691
    """
