"""`Quantity`: one declaration's parameters and methods, and their evaluation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Generic, TypedDict, TypeVar

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.derivatives import Derivatives, Wrt
from refprice.core.domains import Choice, Domain, Exact, Integers, Reals, input_text
from refprice.core.errors import DomainError, NotApplicable, OutOfReach, shown, suggestion
from refprice.core.exact import Number, nearest_double, to_fraction
from refprice.core.precision import OutOfTime, precision
from refprice.core.refine import Goal, Limits, refine

Problem = TypeVar("Problem")

DEFAULT_DIGITS = 30
DEFAULT_MAX_SECONDS = 300
DIGITS = Integers(1, 10_000)
_POSITIVE = Reals(above=0)


class Options(TypedDict, total=False):
    """The keywords that every quantity takes beside those that it declares."""

    wrt: str
    digits: int
    method: str | None
    abs_tol: Number | None
    max_seconds: float


OPTION_DEFAULTS: dict[str, object] = {
    "digits": DEFAULT_DIGITS,
    "method": None,
    "abs_tol": None,
    "max_seconds": DEFAULT_MAX_SECONDS,
}


@dataclass(frozen=True)
class Parameter:
    name: str
    domain: Domain
    required: bool
    default: Exact = None

    @property
    def default_text(self) -> str | None:
        return None if self.default is None else input_text(self.default)


@dataclass(frozen=True)
class UserFormula:
    """The text of a user's formula, and its definitions as pairs of a heading and a body."""

    text: str
    definitions: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Quantity(Generic[Problem]):
    """A declared quantity. `declare.quantity` explains most of the fields.

    Attributes:
        inputs: the parameters without `wrt`.
        taken, sign: a Greek is `sign` times the derivative `taken` of what the methods compute.
        formula: the text, if this is a user's formula. Its name is then "formula".
    """

    name: str
    doc: str
    source: str
    inputs: Mapping[str, Parameter]
    problem: Callable[..., Problem]
    methods: Mapping[str, Callable[[Problem], arb | fmpq]]
    choose: Callable[[Problem], Sequence[str]] | None = None
    aliases: Callable[[Problem], Mapping[str, str]] | None = None
    closed_form: Callable[[Problem], arb | fmpq | None] | None = None
    costly: Callable[[Problem], bool] | None = None
    within: Limits = (None, None)
    refused: Mapping[str, str] = field(default_factory=dict)
    derivatives: Derivatives | None = None
    taken: Wrt = ()
    sign: int = 1
    digits: int = DEFAULT_DIGITS
    intermediate: bool = False
    formula: UserFormula | None = None

    @property
    def family(self) -> str:
        return self.name.partition(".")[0]

    @property
    def description(self) -> str:
        """The docstring without its example."""
        return self.doc.partition(">>>")[0].strip()

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """The inputs, and `wrt` if any derivative can be asked for. An empty `wrt` counts as left out."""
        left = self.derivatives and self.derivatives.after(self.taken)
        return {**self.inputs, "wrt": Parameter("wrt", left, required=False)} if left else self.inputs

    @cached_property
    def _goal(self) -> Goal:
        """That of a call with no options, which is common and is spared their checks."""
        return Goal(self.digits, None, DEFAULT_MAX_SECONDS, self.within)

    def parse(self, inputs: Mapping[str, object]) -> dict[str, Exact]:
        """Every parameter's exact value, defaults included. `pose` checks their combination."""
        parameters = self.parameters
        if not inputs.keys() <= parameters.keys():
            for name, value in inputs.items():
                if name not in parameters and not (name == "wrt" and value in (None, "")):
                    raise DomainError(self._unknown(name))
        parsed: dict[str, Exact] = {}
        for name, parameter in parameters.items():
            value = inputs.get(name)
            if value is not None:
                parsed[name] = parameter.domain.parse(name, value)
            elif parameter.required:
                raise DomainError(f"{self.name} needs {name}, which must be {parameter.domain}")
            else:
                parsed[name] = parameter.default
        return parsed

    def pose(self, parsed: Mapping[str, Exact]) -> Problem:
        """What the methods take, from the result of `parse`; or a DomainError for a bad combination."""
        if self.derivatives is None:
            return self.problem(**parsed)
        wrt = self.taken
        if parsed.get("wrt"):
            asked = str(parsed["wrt"]).split()
            if absent := [name for name in asked if parsed[name] is None]:
                raise DomainError(f"wrt names {absent[0]}, which was not given")
            wrt = self.derivatives.sorted([*wrt, *asked])
        return self.problem(**{**parsed, "wrt": wrt})

    def distinct_methods(self, problem: Problem) -> list[str]:
        """The methods, less the names that only stand for another on this problem."""
        aliases = self.aliases(problem) if self.aliases else {}
        return [name for name in self.methods if name not in aliases]

    def called_with(self, keywords: dict[str, Any]) -> Certified:
        """`evaluate`, for inputs and options in one dictionary, which it uses up."""
        if self.costly is None and keywords.keys() <= self.inputs.keys():
            attempt = self._by_first_method if self.sign > 0 else self._attempt
            return refine(self.name, partial(attempt, self.pose(self.parse(keywords)), None), self._goal)
        options = {key: keywords.pop(key) for key in OPTION_DEFAULTS if key in keywords}
        return self.evaluate(keywords, **options)

    def evaluate(
        self,
        inputs: Mapping[str, object],
        digits: object = None,
        method: object = None,
        abs_tol: object = None,
        max_seconds: object = DEFAULT_MAX_SECONDS,
    ) -> Certified:
        parsed = self.parse(inputs)
        problem = self.pose(parsed)
        named = self._method_name(method)
        goal = goal_of(
            self.digits if digits is None else digits,
            abs_tol,
            max_seconds,
            (None, None) if parsed.get("wrt") else self.within,
            self.costly is not None and self.costly(problem),
        )
        return refine(self.name, lambda: self._attempt(problem, named), goal)

    def ball(self, inputs: Mapping[str, object], bits: int, method: str | None = None) -> arb:
        """One attempt at exactly `bits`. Few bits make each truncation short, and so test its bound."""
        problem = self.pose(self.parse(inputs))
        with precision(bits):
            return arb(self._attempt(problem, self._method_name(method))[0])

    def _attempt(self, problem: Problem, named: str | None) -> tuple[arb | fmpq, str]:
        if self.sign > 0:
            return self._by_first_method(problem, named)
        try:
            value, method = self._by_first_method(problem, named)
        except OutOfReach as refusal:
            raise OutOfReach(str(refusal), None if refusal.ball is None else -refusal.ball) from None
        return -value, method

    def _by_first_method(self, problem: Problem, named: str | None) -> tuple[arb | fmpq, str]:
        known = None if self.closed_form is None else self.closed_form(problem)
        if known is not None:
            return known, "closed_form"
        if named and self.aliases:
            named = self.aliases(problem).get(named, named)
        reason, bracket = "no method covers these inputs", None
        for name in [named] if named else self.choose(problem) if self.choose else self.methods:
            try:
                return self.methods[name](problem), name
            except NotApplicable as cause:
                if named:
                    raise DomainError(f"method = {named!r} does not apply here: {cause}") from None
            except OutOfReach as refusal:
                if bracket is None or refusal.ball is not None:
                    reason, bracket = str(refusal), _common_part(bracket, refusal.ball)
            except OverflowError:  # floats only plan the work, so this is no fault in a value
                reason = f"inputs of such sizes are beyond the method {name}"
            except OutOfTime:
                if bracket is None:
                    raise
                raise OutOfReach("the time limit ran out (max_seconds)", bracket) from None
        raise OutOfReach(reason, bracket)

    def _method_name(self, method: object) -> str | None:
        return None if method is None else Choice(*self.methods).parse("method", method)

    def _unknown(self, name: str) -> str:
        if name in self.refused:
            return f"{self.name} takes no {name}: {self.refused[name]}"
        if name == "wrt":
            return f"{self.name} takes no wrt: none of its derivatives can be proved"
        hint = suggestion(name, [*self.parameters, *OPTION_DEFAULTS])
        return f"{self.name} has no parameter {shown(name)}{hint}; it takes {', '.join(self.parameters)}"


def _common_part(first: arb | None, second: arb | None) -> arb | None:
    known = [ball for ball in (first, second) if ball is not None and ball.is_finite()]
    return known[0].intersection(known[-1]) if known else None


def goal_of(
    digits: object, abs_tol: object, max_seconds: object, within: Limits = (None, None), costly: bool = False
) -> Goal:
    """The goal of a caller's options, or a DomainError."""
    width = None if abs_tol is None else to_fraction(_POSITIVE.parse("abs_tol", abs_tol))
    return Goal(DIGITS.parse("digits", digits), width, seconds_of(max_seconds), within, costly)


def seconds_of(max_seconds: object) -> float:
    if isinstance(max_seconds, (int, float)) and type(max_seconds) is not bool and max_seconds > 0:
        return min(max_seconds, 1e9)
    return min(max(nearest_double(_POSITIVE.parse("max_seconds", max_seconds)), 1e-9), 1e9)
