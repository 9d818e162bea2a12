"""Contiguous relations, and the basis to which they reduce each family of special functions.

A family is one function at the same arguments, but for whole steps in its order and degrees of freedom.
Every relation divides only by `x`, `nc` or `w`, which are positive, or by a nonzero number, and leads only to
members that are defined wherever the members in the formula are. docs/proofs/symbolic-rules.md derives them.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy
from flint import fmpq
from sympy import Expr

from refprice.symbolic.constants import power
from refprice.symbolic.functions import (
    Special,
    bivariate_normal_cdf,
    gamma_function,
    hermite_h,
    hyp0f1_regularized,
    ncx2_moment,
    ncx2_pdf,
    ncx2_sf,
    ncx2_upper_moment,
    normal_cdf,
    normal_ppf,
)
from refprice.symbolic.ranges import POSITIVE, REAL, Range
from refprice.symbolic.ratios import Ratio, Ring

_MAX_STEPS = 24
_PROBABILITY = Range(fmpq(0), fmpq(1))

# For each argument, the step between neighbours, or 0 if it is the same throughout a family.
_STEPS = {
    hyp0f1_regularized: (1, 0),
    hermite_h: (1, 0),
    ncx2_pdf: (0, 2, 0),
    ncx2_sf: (0, 2, 0),
    ncx2_moment: (1, 2, 0),
    ncx2_upper_moment: (1, 0, 2, 0),
}
_RANGES = {
    normal_cdf: _PROBABILITY,
    ncx2_sf: _PROBABILITY,
    gamma_function: POSITIVE,
    ncx2_pdf: POSITIVE,
    ncx2_moment: POSITIVE,
    ncx2_upper_moment: POSITIVE,
}


def hyp0f1_from_below(b: Expr, w: Expr) -> Expr:
    return (hyp0f1_regularized(b - 2, w) - (b - 2) * hyp0f1_regularized(b - 1, w)) / w


def hyp0f1_from_above(b: Expr, w: Expr) -> Expr:
    return b * hyp0f1_regularized(b + 1, w) + w * hyp0f1_regularized(b + 2, w)


def hermite_from_below(degree: Expr, z: Expr) -> Expr:
    return 2 * z * hermite_h(degree - 1, z) - 2 * (degree - 1) * hermite_h(degree - 2, z)


def hermite_of_whole_degree(degree: Expr, z: Expr) -> Expr:
    if degree in (0, 1):
        return 2 * z if degree == 1 else sympy.S.One
    if degree == -1:
        return sympy.sqrt(sympy.pi) * sympy.exp(z**2) * normal_cdf(-sympy.sqrt(2) * z)
    if degree > 0:
        return hermite_from_below(degree, z)
    return (2 * z * hermite_h(degree + 1, z) - hermite_h(degree + 2, z)) / (2 * (degree + 1))


def pdf_from_below(x: Expr, df: Expr, nc: Expr) -> Expr:
    return (x * ncx2_pdf(x, df - 4, nc) - (df - 4) * ncx2_pdf(x, df - 2, nc)) / nc


def pdf_from_above(x: Expr, df: Expr, nc: Expr) -> Expr:
    return (df * ncx2_pdf(x, df + 2, nc) + nc * ncx2_pdf(x, df + 4, nc)) / x


def sf_from_below(x: Expr, df: Expr, nc: Expr) -> Expr:
    return ncx2_sf(x, df - 2, nc) + 2 * ncx2_pdf(x, df, nc)


def sf_from_above(x: Expr, df: Expr, nc: Expr) -> Expr:
    return ncx2_sf(x, df + 2, nc) - 2 * ncx2_pdf(x, df + 2, nc)


def moment_from_lower_order(moment: Special) -> Expr:
    order, *x, df, nc = moment.args
    return df * moment.func(order - 1, *x, df + 2, nc) + nc * moment.func(order - 1, *x, df + 4, nc)


def moment_from_lower_df(moment: Special) -> Expr:
    order, *x, df, nc = moment.args
    df -= 4
    edge = 2 * power(x[0], order + 1) * ncx2_pdf(x[0], df, nc) if x else 0
    lowest, middle = moment.func(order, *x, df, nc), moment.func(order, *x, df + 2, nc)
    return ((2 * order + df) * lowest + (nc - df) * middle + edge) / nc


def bivariate_from_image(image: Special, one: int, other: int) -> Expr:
    """B(one x, other y, one other rho) from B(x, y, rho), for two signs."""
    first, second = (normal_cdf(argument) for argument in image.args[:2])
    if one == other:
        return image if one > 0 else 1 - first - second + image
    return (first if one > 0 else second) - image


@dataclass
class _Family:
    function: type[Special]
    origin: list[Ratio]
    members: set[tuple[int, ...]] = field(default_factory=set)
    atoms: dict[tuple[int, ...], Ratio] = field(default_factory=dict)

    def steps_to(self, arguments: list[Ratio]) -> tuple[int, ...] | None:
        """Where these arguments lie in the family, if they are in it."""
        steps, spacing = [], _STEPS.get(self.function, (0,) * len(arguments))
        for argument, origin, step in zip(arguments, self.origin, spacing, strict=True):
            gap = (argument - origin).constant()
            if gap is None or (gap != 0 and (step == 0 or (gap / step).q != 1 or abs(gap) > 4 * _MAX_STEPS)):
                return None
            if step:
                steps.append(int((gap / step).p))
        return tuple(steps)


class Basis:
    """Writes a special function in terms of its family's lowest members, which become atoms.

    With `keeps_densities`, the noncentral density is a family of its own, and its definition stays unopened.
    """

    def __init__(self, ring: Ring, convert: Callable[[Expr], Ratio], keeps_densities: bool) -> None:
        self.ring, self.convert, self._keeps_densities = ring, convert, keeps_densities
        self._families: list[_Family] = []

    def announce(self, call: Special) -> None:
        """Make a member known before any is rewritten, so that the lowest ones can be chosen."""
        function = type(call)
        if function.entry.definition:
            for inner in sympy.ordered(function.definition(*call.args).atoms(Special)):
                if not any(argument.has(inner) for argument in call.args):
                    self.announce(inner)
        elif function in (hermite_h, ncx2_moment, ncx2_upper_moment) and self._at_whole_order(call) is None:
            self._place(call)

    def rewrite(self, call: Special) -> Expr | Ratio:
        """An equal expression that is nearer the basis, or the atom if `call` is in the basis."""
        function = type(call)
        if function.entry.definition and not (function is ncx2_pdf and self._keeps_densities):
            return function.definition(*call.args)
        if (known := self._at_whole_order(call)) is not None:
            return known
        by_symmetry: dict[type[Special], Callable[..., Expr | None]] = {
            normal_cdf: self._normal,
            normal_ppf: self._quantile,
            bivariate_normal_cdf: self._bivariate,
        }
        if function in by_symmetry and (known := by_symmetry[function](*call.args)) is not None:
            return known
        family, steps = self._place(call)
        if (nearer := _nearer(call, steps, family.members)) is not None:
            return nearer
        if steps not in family.atoms:
            atom = self.ring.atom("special", lambda: call, _RANGES.get(function, REAL))
            family.atoms[steps] = self.ring.ratio(atom.variable)
        return family.atoms[steps]

    def _place(self, call: Special) -> tuple[_Family, tuple[int, ...]]:
        arguments = [self.convert(argument) for argument in call.args]
        for family in self._families:
            if family.function is type(call) and (steps := family.steps_to(arguments)) is not None:
                family.members.add(steps)
                return family, steps
        self._families.append(_Family(type(call), arguments))
        return self._place(call)

    def _has_seen(self, function: type[Special], *arguments: Expr) -> bool:
        values = [self.convert(argument) for argument in arguments]
        return any(one.function is function and one.steps_to(values) is not None for one in self._families)

    def _normal(self, x: Expr) -> Expr | None:
        """N(x) = p where x is the quantile of p, and 1 - p where -x is. N(x) = 1 - N(-x)."""
        for quantile in sympy.ordered(x.atoms(normal_ppf)):
            for side, value in ((1, quantile.args[0]), (-1, 1 - quantile.args[0])):
                if self.convert(x - side * quantile).is_zero():
                    return value
        if self.convert(x).is_zero():
            return sympy.S.Half
        is_mirrored = not self._has_seen(normal_cdf, x) and self._has_seen(normal_cdf, -x)
        return 1 - normal_cdf(-x) if is_mirrored else None

    def _quantile(self, prob: Expr) -> Expr | None:
        """The same rules, for the inverse."""
        for inner in sympy.ordered(prob.atoms(normal_cdf)):
            for side, value in ((1, inner), (-1, 1 - inner)):
                if self.convert(prob - value).is_zero():
                    return side * inner.args[0]
        if self.convert(prob).constant() == fmpq(1, 2):
            return sympy.S.Zero
        is_mirrored = not self._has_seen(normal_ppf, prob) and self._has_seen(normal_ppf, 1 - prob)
        return -normal_ppf(1 - prob) if is_mirrored else None

    def _bivariate(self, x: Expr, y: Expr, correlation: Expr) -> Expr | None:
        """Independence, or a member seen before, with x and y exchanged or negated."""
        if self.convert(correlation).is_zero():
            return normal_cdf(x) * normal_cdf(y)
        if self._has_seen(bivariate_normal_cdf, x, y, correlation):
            return None
        for first, second in ((x, y), (y, x)):
            for one, other in itertools.product((1, -1), repeat=2):
                image = one * first, other * second, one * other * correlation
                if self._has_seen(bivariate_normal_cdf, *image):
                    return bivariate_from_image(bivariate_normal_cdf(*image), one, other)
        return None

    def _at_whole_order(self, call: Special) -> Expr | None:
        if not isinstance(call, hermite_h | ncx2_moment | ncx2_upper_moment):
            return None
        order = self.convert(call.args[0]).constant()
        if order is None or order.q != 1 or abs(order) > _MAX_STEPS:
            return None
        if isinstance(call, hermite_h):
            return hermite_of_whole_degree(sympy.Integer(int(order.p)), call.args[1])
        if order == 0:
            return sympy.S.One if isinstance(call, ncx2_moment) else ncx2_sf(*call.args[1:])
        return moment_from_lower_order(call) if order > 0 else None


def _nearer(call: Special, steps: tuple[int, ...], members: set[tuple[int, ...]]) -> Expr | None:
    """One relation's step towards the basis. The tail and 0F1 go towards the member that was seen first."""
    if isinstance(call, ncx2_sf) and steps[0] != 0:
        return (sf_from_below if steps[0] > 0 else sf_from_above)(*call.args)
    if isinstance(call, ncx2_pdf) and steps[0] not in (0, 1):
        return (pdf_from_below if steps[0] > 0 else pdf_from_above)(*call.args)
    if isinstance(call, hyp0f1_regularized) and steps[0] not in (0, 1):
        return (hyp0f1_from_below if steps[0] > 0 else hyp0f1_from_above)(*call.args)
    if isinstance(call, hermite_h) and steps[0] >= min(members)[0] + 2:
        return hermite_from_below(*call.args)
    if isinstance(call, ncx2_moment | ncx2_upper_moment):
        # order + df/2 never falls below its least value among the members, so every moment reached exists.
        if steps[0] > min(members)[0]:
            return moment_from_lower_order(call)
        if sum(steps) >= min(map(sum, members)) + 2:
            return moment_from_lower_df(call)
    return None
