"""An expression as a ratio of polynomials in atoms, and the assumptions under which the two are equal."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy
from flint import fmpq
from sympy import Expr

from refprice.symbolic.calculus import subexpressions
from refprice.symbolic.conditions import Condition
from refprice.symbolic.constants import Constant, Opaque
from refprice.symbolic.elementary import Elementary
from refprice.symbolic.functions import NoRule, Special, absolute, conditions
from refprice.symbolic.ranges import Range
from refprice.symbolic.ratios import WEIGHT_LIMITS, Atom, Nowhere, Ratio, Ring
from refprice.symbolic.relations import Basis

# The coefficient of each product of special functions, by the names of their atoms.
Terms = dict[tuple[str, ...], Ratio]


class Part(NamedTuple):
    """The two sides' integrands over `limits`, or with no limits, what stands outside any integral."""

    limits: sympy.Tuple | None
    left: Ratio
    right: Ratio


class NormalForm:
    """With `opened`, noncentral densities stay atoms, as does each `Opaque` part of that turn or later."""

    def __init__(
        self,
        ranges: Mapping[sympy.Symbol, Range],
        max_weight: int = WEIGHT_LIMITS[0],
        opened: int | None = None,
    ) -> None:
        self.ring, self._opened, self._is_opaque = Ring(max_weight), opened or 0, opened is not None
        # What the conditions add to the ranges.
        self.assumptions: list[Condition] = []
        # The conditions given to `prepare` that added something.
        self.narrowing: set[Condition] = set()
        self.rewrites: dict[Expr, Expr] = {}
        self._elementary = Elementary(self.ring)
        self._basis = Basis(self.ring, self.convert, keeps_densities=self._is_opaque)
        self._assumed: set[Condition] = set()
        self._integrals: dict[Atom, sympy.Integral] = {}
        self._terms: dict[Expr, Terms] = {}
        self._known: dict[Expr, Ratio] = {}
        for symbol, within in {sympy.pi: Range(fmpq(3), fmpq(4)), **ranges}.items():
            spell = symbol.doit
            atom = self.ring.sign(spell) if within.is_flag else self.ring.atom("symbol", spell, within)
            self._known[symbol] = self.ring.ratio(atom.variable)

    def prepare(self, required: Iterable[Condition], values: Iterable[Expr]) -> None:
        """Take in the conditions, and look ahead at the special functions in them and in `values`."""
        required = list(required)
        for condition in required:
            if condition not in self._assumed and not _has_ladder(condition.value):
                self._take_in(condition)
        for node in subexpressions([*(condition.value for condition in required), *values]):
            if isinstance(node, Special):
                self._basis.announce(node)
        for condition in required:
            self._take_in(condition)

    def _take_in(self, condition: Condition) -> None:
        known = len(self.assumptions)
        self.assume(condition)
        if len(self.assumptions) > known:
            self.narrowing.add(condition)

    def assume(self, condition: Condition) -> None:
        if condition in self._assumed:
            return
        self._assumed.add(condition)
        try:
            value = self.convert(condition.value)
            unsettled = self._elementary.unsettled
            earlier = len(unsettled)
            self._elementary.sign(value)
            if condition.positive and self._elementary.assume_positive(value):
                self.assumptions.append(condition)
            elif factors := [self.ring.spell(new) for new in unsettled[earlier:]]:
                shorter = min(factors, [condition.value], key=sympy.count_ops)
                self.assumptions += [Condition(nonzero, positive=False) for nonzero in shorter]
        except Nowhere as nowhere:
            raise Nowhere(nowhere.condition or condition) from None

    def unsettled(self) -> list[Expr]:
        """Everything met so far whose sign the ranges do not settle."""
        return [self.ring.spell(factor) for factor in self._elementary.unsettled]

    def is_settled(self, value: Expr) -> bool:
        """Whether the sign of a nonzero value is known."""
        return bool(self._elementary.sign(self.convert(value)).is_constant())

    def convert(self, node: Expr) -> Ratio:
        if node not in self._known:
            self._assume_defined(node)
            self._known[node] = self._convert(node)
        return self._known[node]

    def parts(self, left: Expr, right: Expr) -> list[Part]:
        """Pairs of ratios such that the sides are equal if each pair is."""
        sides = self.convert(left), self.convert(right)
        split = [self._split(side) for side in sides]
        if split[0] is None or split[1] is None:
            return [Part(None, *sides)]
        zero = self.ring.ratio(0)
        return [Part(key, split[0].get(key, zero), split[1].get(key, zero)) for key in split[0] | split[1]]

    def coefficients(self, node: Expr) -> Terms:
        """`node` as a sum over products of special functions. This spares a common denominator."""
        if node not in self._terms:
            self._terms[node] = self._coefficients(node)
        return self._terms[node]

    def _coefficients(self, node: Expr) -> Terms:
        if isinstance(node, Opaque) and node.args[1] < self._opened:
            return self.coefficients(node.args[0])
        if isinstance(node, Special) and not isinstance(node, absolute):
            nearer = self._basis.rewrite(node)
            return (
                {(str(nearer.top),): self.ring.ratio(1)}
                if isinstance(nearer, Ratio)
                else self.coefficients(nearer)
            )
        if not node.is_Add and not node.is_Mul:
            return {(): self.convert(node)}
        total, *rest = map(self.coefficients, node.args)
        for part in rest:
            if node.is_Add:
                terms = [*total.items(), *part.items()]
            else:
                terms = [(tuple(sorted(a + b)), x * y) for a, x in total.items() for b, y in part.items()]
            total = {}
            for product, coefficient in terms:
                total[product] = total[product] + coefficient if product in total else coefficient
        return total

    def _assume_defined(self, node: Expr) -> None:
        """An opaque form lists no assumptions, so it takes in only those of roots and logarithms."""
        for condition in conditions(node.func, node.args):
            if not self._is_opaque or (condition.positive and not isinstance(node, Special)):
                self.assume(condition)

    def _split(self, side: Ratio) -> dict[sympy.Tuple | None, Ratio] | None:
        """A side that is linear in its integrals, with each constant factor moved inside."""
        terms = self.ring.collect(side.top, self._integrals) if self._integrals else {}
        if not terms:
            return {None: side}
        has_one_below = any(atom in self._integrals for atom in self.ring.atoms_in(side.bottom))
        if has_one_below or max(map(sum, terms)) > 1:
            return None
        parts: dict[sympy.Tuple | None, Ratio] = {}
        for powers, coefficient in terms.items():
            limits, term = None, self.ring.ratio(coefficient, side.bottom)
            if any(powers):
                integral = list(self._integrals.values())[powers.index(1)]
                limits, term = integral.limits[0], term * self.convert(integral.function)
            parts[limits] = parts[limits] + term if limits in parts else term
        return parts

    def _convert(self, node: Expr) -> Ratio:
        if node.is_Rational:
            return self.ring.ratio(fmpq(node.p, node.q))
        if isinstance(node, Constant):
            return self.convert(node.args[0])
        if isinstance(node, Opaque):
            if node.args[1] < self._opened:
                return self.convert(node.args[0])
            return self.ring.ratio(self.ring.atom("symbol", lambda: node.args[0]).variable)
        if node.is_Add or node.is_Mul:
            total, *rest = map(self.convert, node.args)
            for part in rest:
                total = total + part if node.is_Add else total * part
            return total
        if node.is_Pow and node.exp.is_Integer:
            return self.convert(node.base) ** int(node.exp)
        if node.is_Pow or isinstance(node, sympy.exp) or node is sympy.E:
            return self._elementary.exp(self._log(node))
        if isinstance(node, sympy.log):
            return self._log(node.args[0])
        if isinstance(node, absolute):
            value = self.convert(node.args[0])
            return value * self.ring.ratio(self._elementary.sign(value))
        if isinstance(node, Special):
            rewritten = self._basis.rewrite(node)
            if isinstance(rewritten, Ratio):
                return rewritten
            self.rewrites[node] = rewritten
            return self.convert(rewritten)
        if isinstance(node, sympy.Integral):
            atom = self.ring.atom("integral", lambda: node)
            self._integrals[atom] = node
            return self.ring.ratio(atom.variable)
        raise NoRule(f"there is no rule for {type(node).__name__}")

    def _log(self, node: Expr) -> Ratio:
        """log|node|, for a nonzero node. A product is taken apart as written, before roots can blur it."""
        self._assume_defined(node)
        if isinstance(node, Constant) or (isinstance(node, Opaque) and node.args[1] < self._opened):
            return self._log(node.args[0])
        if node is sympy.E:
            return self.ring.ratio(1)
        if isinstance(node, sympy.exp):
            return self.convert(node.args[0])
        if node.is_Pow:
            return self.convert(node.exp) * self._log(node.base)
        if node.is_Mul:
            return sum(map(self._log, node.args), self.ring.ratio(0))
        return self._elementary.log(self.convert(node))


def _has_ladder(value: Expr) -> bool:
    return any(isinstance(node, Special) and len(node.args) > 1 for node in subexpressions([value]))
