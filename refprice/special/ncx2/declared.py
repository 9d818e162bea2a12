"""How the chi-square quantities reach their methods: problems, special values and choosers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import shown_number
from refprice.special import quantiles
from refprice.special.law import LOWER, UPPER, Law
from refprice.special.ncx2 import balls, density
from refprice.special.ncx2.point import Moment

Declaration = dict[str, Any]

_TAIL_METHODS = ("series", "inversion", "bessel_integral", "circle")


def pdf(*, logarithm: bool) -> Declaration:
    def problem(x: fmpq, df: fmpq, nc: fmpq) -> Moment:
        if x == 0 and df < 2:
            raise DomainError("x = 0: the density is infinite there when df < 2; x must be above 0")
        if logarithm and (x < 0 or (x == 0 and df > 2)):
            raise DomainError(
                f"x = {shown_number(x)}: the density is 0 and has no logarithm; x must be above 0"
            )
        return Moment(0, df, nc, x)

    def method(name: str, at: Moment) -> arb:
        assert at.x is not None
        value = balls.pdf(at.x, at.df, at.nc, name)
        return value.log() if logarithm else value

    return {
        "source": "Sousa (5.8)",
        "problem": problem,
        "methods": {name: partial(method, name) for name in density.METHODS},
        "choose": lambda at: [density.cheapest(Law.of_chi_square(at.df, at.nc), arb(at.x) / 2)],
        "closed_form": lambda at: fmpq(0) if at.x < 0 or (at.x == 0 and at.df > 2) else None,
    }


def tail(side: int) -> Declaration:
    return {
        "source": "Sousa (5.4)" if side == LOWER else "Sousa (5.7)",
        "problem": lambda x, df, nc: Moment(0, df, nc, x, side),
        "methods": {name: balls.METHODS[name] for name in _TAIL_METHODS},
        "choose": balls.cheapest,
        "closed_form": lambda at: fmpq(int(side == UPPER)) if at.x <= 0 else None,
        "within": (0, 1),
    }


def log_tail(side: int) -> Declaration:
    def problem(x: fmpq, df: fmpq, nc: fmpq) -> Moment:
        if side == LOWER and x <= 0:
            raise DomainError(f"x = {shown_number(x)}: the cdf is 0 and has no logarithm; x must be above 0")
        return Moment(0, df, nc, x, side)

    return tail(side) | {
        "problem": problem,
        "methods": {name: partial(_log_tail, balls.METHODS[name]) for name in _TAIL_METHODS},
        "closed_form": lambda at: fmpq(0) if at.x <= 0 else None,
        "within": (None, 0),
    }


def _log_tail(method: Callable[[Moment], arb], at: Moment) -> arb:
    value = method(at)
    return (-method(replace(at, side=-at.side))).log1p() if value > 0.75 else value.log()


def quantile(side: int) -> Declaration:
    def problem(prob: fmpq, df: fmpq, nc: fmpq) -> quantiles.Quantile:
        return quantiles.Quantile(side, prob, df / 2, nc / 2)

    return quantiles.declaration(problem, _quantile) | {"source": tail(side)["source"]}


def _quantile(at: quantiles.Quantile) -> arb:
    df, nc = 2 * at.mu, 2 * at.lam
    return 2 * quantiles.solve(
        at,
        lambda y, side: balls.evaluate(Moment(0, df, nc, 2 * y, side)),
        lambda y: 2 * balls.pdf(2 * y, df, nc),
    )


def _moment_problem(side: int, order: fmpq, df: fmpq, nc: fmpq, x: fmpq | None = None) -> Moment:
    at = Moment(order, df, nc) if side == UPPER and x == 0 else Moment(order, df, nc, x, side)
    if at.side == LOWER and at.x != 0 and 2 * order + df <= 0:
        raise DomainError(
            f"order = {shown_number(order)}: the moment is infinite; "
            f"order must be above -df/2 = {shown_number(-df / 2)}"
        )
    return at


def _known_moment(at: Moment) -> fmpq | None:
    if at.x is None:
        return fmpq(1) if at.order == 0 else None
    return fmpq(0) if at.x == 0 else None


def moment(side: int | None) -> Declaration:
    """A truncated moment, or the raw one if `side` is None."""
    names = ("kummer", "series", "bessel_integral") if side is None else ("series", "bessel_integral")
    return {
        "problem": partial(_moment_problem, side or LOWER),
        "methods": {name: balls.METHODS[name] for name in names},
        "choose": lambda at: [name for name in balls.cheapest_for_moment(at) if name in names],
        "closed_form": _known_moment,
        "within": (0, None),
    }


DERIVATIVE: Declaration = {
    "methods": {"by_parts": balls.derivative_by_parts, "difference": balls.derivative_by_difference},
    "choose": None,
    "closed_form": lambda at: None if _known_moment(at) is None else fmpq(0),
}
