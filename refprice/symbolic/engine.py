"""The jobs that run in the worker process. Each yields better and better answers, and the last one stands."""

import itertools
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy
from flint import arb, fmpq
from sympy import Expr

from refprice.core.certified import Certified
from refprice.core.errors import DomainError, NotApplicable
from refprice.core.exact import to_text
from refprice.core.precision import working_bits
from refprice.core.refine import Goal, refine
from refprice.formulas import evaluation
from refprice.formulas.arithmetic import Value
from refprice.formulas.graph import Term
from refprice.formulas.user import LABEL
from refprice.symbolic import integrals, tactics
from refprice.symbolic.builder import Builder, Formula
from refprice.symbolic.claims import Claim
from refprice.symbolic.conditions import Condition
from refprice.symbolic.constants import reveal
from refprice.symbolic.enclosures import Outside, Point, certify
from refprice.symbolic.functions import NoRule, absolute
from refprice.symbolic.normal_form import NormalForm, Part
from refprice.symbolic.printing import describe
from refprice.symbolic.ranges import REAL, Range
from refprice.symbolic.ratios import WEIGHT_LIMITS, Nowhere
from refprice.symbolic.reader import Reader
from refprice.symbolic.search import Search
from refprice.symbolic.statement import Statement, state
from refprice.symbolic.steps import write_steps
from refprice.symbolic.verdict import Counterexample, Verdict

_FIRST_POINTS = 2
_LATER_POINTS = 30
_LATER_REGIONS = 30
_LATER_SECONDS = 15
_CLOSE_LOOK = 6
_HOPELESS_BITS = 1500
_NOT_REDUCED = "the difference did not reduce to zero, and no counterexample was found"


def decide(claim: Claim, steps: str | None = None) -> Iterator[Verdict]:
    """Look for a counterexample, then for a proof, then harder for a counterexample.

    Until the end, an undecided verdict has no reason: it is what stands if time runs out.
    """
    try:
        yield from _Attempt(state(claim)).verdicts(steps)
    except NoRule as gap:
        yield Verdict("undecided", str(gap))
    except Nowhere as nowhere:
        need = f", since they need {describe(nowhere.condition, 120)}" if nowhere.condition else ""
        raise DomainError(
            f"the formulas are defined nowhere{need} (symbols are positive unless they are given a range)"
        ) from None


class _Attempt:
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.search = Search(statement)
        self.form = NormalForm(statement.ranges)
        self.parts: list[Part] = []
        # How the proof went, if it was more than one reduction.
        self.tactic = ""

    def verdicts(self, steps: str | None) -> Iterator[Verdict]:
        for verdict in self._verdicts():
            yield verdict
        if steps:
            try:
                self._reduce()
            except NoRule:
                return
            written = write_steps(self.statement, self.form, self.parts, steps == "latex")
            notes = (*verdict.notes, self.tactic) if self.tactic else verdict.notes
            yield replace(verdict, steps=written, notes=notes)

    def _verdicts(self) -> Iterator[Verdict]:
        search = self.search
        yield self._undecided("")
        integrals.require_smooth_inside(self.statement)
        witness = None
        for point in search.inside(_FIRST_POINTS):
            witness = point
            if found := search.compare(point, search.bits):
                yield self._refuted(found, point)
                return
            yield self._undecided("")
        if found := search.in_flat_region():
            yield self._refuted(found, {})
            return
        try:
            yield self._proved(witness)
            return
        except NoRule as gap:
            reason = str(gap)
        give_up = time.process_time() + _LATER_SECONDS
        for count, point in enumerate(search.inside(_LATER_POINTS, _LATER_REGIONS)):
            if time.process_time() > give_up:
                break
            if count == 0:  # the first points come again, for a closer look
                search.points = 0
            if found := search.compare(point, search.bits * (_CLOSE_LOOK if count < _FIRST_POINTS else 1)):
                yield self._refuted(found, point)
                return
            yield self._undecided("")
        yield self._undecided(reason)
        if reason == _NOT_REDUCED and (verdict := self._proved_another_way(witness)):
            yield verdict

    def _proved_another_way(self, witness: Point | None) -> Verdict | None:
        first = self.form, self.parts
        for limit in WEIGHT_LIMITS[1:]:
            self.form, self.parts = NormalForm(self.statement.ranges, limit), []
            with suppress(NoRule):
                return self._proved(witness)
        self.form, self.parts = first
        return None

    def _reduce(self) -> None:
        if not self.parts:
            sides = self.statement.left, self.statement.right
            self.form.prepare(self.statement.conditions, sides)
            self.parts = self.form.parts(*sides)

    def _proved(self, witness: Point | None) -> Verdict:
        """The verdict of a proof, or NoRule with what stands in its way."""
        statement = self.statement
        self.form.prepare(statement.conditions, [statement.left, statement.right])
        if witness is None:
            broken = "" if self.search.broken is None else f"; they need {describe(self.search.broken, 120)}"
            raise NoRule(f"no point was found at which the formulas are defined{broken}")
        if self.search.differs or not self._is_zero():
            raise NoRule(_NOT_REDUCED)
        for symbol, within in statement.ranges.items():
            if within.is_flag and self.form.is_settled(symbol):
                raise NoRule(f"the sides are equal for one sign of {symbol}, and not defined for the other")
        claim_narrows = self.form.narrowing.difference(statement.left_conditions)
        if statement.names and claim_narrows and (gap := self.search.outside_claim()):
            at = ", ".join(f"{symbol} = {to_text(value)}" for symbol, value in gap.items())
            raise NoRule(
                f"the claim is right where it is defined, but it is not defined at {at}; narrow the ranges"
            )
        needs = _worth_stating(self.form.assumptions, statement.ranges)
        bounds = {Condition(greater - lesser, positive=True) for greater, lesser in statement.bounds}
        assumptions = (
            *statement.describe_ranges(),
            *(describe(need) for need in needs if need not in bounds),
            *integrals.assumptions_at_lower_limits(statement, witness),
        )
        proved = replace(self._undecided(self._sentence("equals")), status="proved")
        return replace(proved, assumptions=assumptions, notes=statement.notes)

    def _is_zero(self) -> bool:
        if tactics.with_opaque_definitions(self.statement):
            self.tactic = "the proof left the longer definitions unopened, and the steps open them"
            return True
        self._reduce()
        if tactics.agree(self.parts):
            return True
        if tactics.by_cases(self.statement, self.form):
            self.tactic = "the terms that differ in the steps are equal in each case of the flags and signs"
        return bool(self.tactic)

    def _refuted(self, found: Counterexample, point: Point) -> Verdict:
        at_limits = integrals.assumptions_at_lower_limits(self.statement, point)
        notes = self.statement.notes
        if found.integrands_at is not None:
            notes += (
                f"left and right are the integrands: the derivatives of the sides in {found.integrands_at}",
            )
        left, right = found.left, found.right
        if left.lower <= right.lower.copy_negate() and right.upper.copy_negate() <= left.upper:
            hint = "; a theta is minus the derivative in the time left, so put a minus before the price"
            is_time = " ".join(self.statement.names) in ("T", "t", "tau", "\u03c4", "maturity")
            notes += ("the two values differ in sign only" + (hint if is_time else ""),)
        assumptions = *self.statement.describe_ranges(), *at_limits
        return Verdict("refuted", self._sentence("differs from"), assumptions, found, notes=notes)

    def _undecided(self, reason: str) -> Verdict:
        statement, search = self.statement, self.search
        ranges = statement.describe_ranges()
        if search.differs:
            note = "the sides differ at a point, by an amount too large or too small to show"
        elif search.limit is not None and search.points:
            note = (
                f"only the slopes of the sides in {search.limit} could be compared; they agree, but the "
                f"sides may still differ by a term without {search.limit}"
            )
        else:
            return Verdict("undecided", reason, ranges, None, search.points, search.digits, statement.notes)
        return Verdict("undecided", reason, ranges, notes=(*statement.notes, note))

    def _sentence(self, verb: str) -> str:
        names = self.statement.names
        if not names:
            return f"the left side {verb} the right side"
        below = " ".join(f"d{name}{_raised(len(list(run)))}" for name, run in itertools.groupby(names))
        return f"d{_raised(len(names))}(price)/{below} {verb} the claim"


def _raised(order: int) -> str:
    return "" if order == 1 else f"^{order}"


def _worth_stating(assumptions: list[Condition], ranges: Mapping[sympy.Symbol, Range]) -> Iterator[Condition]:
    """Leave out what is plainly true, such as 1 + (x - y)^2 > 0, and x != 0 or x + 1 > 0 beside x > 0."""
    words = {1: "positive", -1: "negative", 0: "real"}
    signed = {symbol: sympy.Dummy(**{words[within.sign]: True}) for symbol, within in ranges.items()}
    for assumption in dict.fromkeys(assumptions):
        gaps = (
            assumption.value - other.value for other in assumptions if other.positive and other != assumption
        )
        sizes = {size: sympy.Dummy(positive=True) for size in assumption.value.atoms(absolute)}
        is_plain = assumption.value.xreplace(signed | sizes).is_positive
        if not is_plain and not any(gap.is_Rational and gap >= 0 for gap in gaps):
            yield assumption


def build(formula: object, definitions: Mapping[Any, object], ranges: Mapping[Any, object]) -> Iterator[Expr]:
    reader = Reader({LABEL: formula}, definitions, ranges, REAL)
    yield reveal(_built(reader.term(LABEL), reader.declared).value)


def evaluate(term: Term, ranges: dict[str, Range], at: Mapping[str, fmpq], goal: Goal) -> Iterator[Certified]:
    """The value of a formula once SymPy has cancelled what it can, or else as it is written.

    SymPy's form is refused at a kink, at the edge of a domain and at a great size, where a value may exist.
    """
    try:
        yield _cancelled(term, ranges, at, goal)
    except DomainError as refusal:
        try:
            yield refine(LABEL, lambda: (_as_written(term, at), "expression"), goal)
        except DomainError:
            raise refusal from None


def _as_written(term: Term, at: Mapping[str, fmpq]) -> Value:
    value = evaluation.evaluate(term, at)
    if working_bits() > _HOPELESS_BITS and not arb(value).is_finite():
        raise DomainError("it shows no sign of having a value")
    return value


def _cancelled(term: Term, ranges: dict[str, Range], at: Mapping[str, fmpq], goal: Goal) -> Certified:
    built = _built(term, ranges)
    point = {symbol: at[symbol.name] for symbol in built.symbols}
    try:
        return certify(LABEL, built.value, point, goal, tuple(built.conditions))
    except Outside as outside:
        raise DomainError(f"{LABEL} needs {describe(outside.condition, 120)}, which is false here") from None
    except NotApplicable as gap:
        raise DomainError(str(gap)) from None


def _built(term: Term, ranges: dict[str, Range]) -> Formula:
    try:
        return Builder(ranges, REAL).build(term, LABEL)
    except NoRule as gap:
        raise DomainError(str(gap)) from None
