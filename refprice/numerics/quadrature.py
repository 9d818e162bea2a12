"""Certified quadrature of analytic functions."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import acb, arb

from refprice.core.precision import checkpoint, tolerance, working_bits
from refprice.numerics.balls import plus_or_minus


def integrate(
    function: Callable[[acb], acb],
    path: Sequence[arb | acb],
    *,
    majorant: Callable[[acb], arb],
    scale: arb,
    goal: arb | None = None,
) -> acb:
    """The integral of `function` along straight pieces through the points of `path`.

    This is Arb's adaptive Gauss-Legendre rule, whose error is bounded by the size of the function on
    ellipses around each piece. Its two traps are closed by arguments that cannot be left out.

    Args:
        function: the integrand. It is called on narrow balls only.
        majorant: for a wide complex box, an upper bound on |function| there. It must be NaN or infinite
            unless the function is proved analytic on the whole box.
        scale: the rough size of the integral, or of the sum that it goes into. It sets the effort only.
        goal: the relative error to aim at; by default, the working precision.
    """
    goal = tolerance() if goal is None else goal
    narrow = arb((1, -(working_bits() // 2)))
    length = arb(0)  # of the piece in hand
    interruptions: list[BaseException] = []

    def integrand(z: acb, must_be_analytic: bool) -> acb:
        # An exception that passes through flint's callback can kill the interpreter. So it is kept, and
        # zeros bring the rule to a quick end before it is raised.
        if interruptions:
            return acb(0)
        try:
            checkpoint()
            if not must_be_analytic and z.rad() <= narrow * (z.abs_upper() + length):
                return function(z)
            size = plus_or_minus(majorant(z))
            return acb(size, size)
        except BaseException as error:
            interruptions.append(error)
            return acb(0)

    absolute = (scale * goal).abs_upper()
    evaluations = 1000 * working_bits() + working_bits() ** 2
    total = acb(0)
    for start, end in pairwise(path):
        length = abs(end - start).abs_upper()
        total += acb.integral(integrand, start, end, rel_tol=goal, abs_tol=absolute, eval_limit=evaluations)
        if interruptions:
            raise interruptions[0]
    return total


def trapezoid_error(edge_integral: arb, distance: arb, step: arb) -> arb:
    """One edge's share of the error of the infinite trapezoid rule with `step`.

    Let f be analytic in a strip about the real line and vanish at its far ends, and let |f| integrate to
    at most `edge_integral` along an edge at `distance`. By Poisson's formula the error is the sum of f's
    Fourier transform at the nonzero multiples k of 2 pi / step. Moving the line to that edge bounds those of
    one sign by edge_integral * exp(-2 pi |k| distance / step), a geometric series. Add both edges' shares.
    """
    return edge_integral / (2 * arb.pi() * distance / step).expm1()
