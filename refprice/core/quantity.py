"""`Quantity`: one declaration's parameters and methods, and their evaluation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypedDict, TypeVar

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.domains import Choice, Domain, Exact, Integers, Reals, input_text
from refprice.core.errors import DomainError, NotApplicable, OutOfReach, shown, suggestion
from refprice.core.exact import Number, nearest_double
from refprice.core.precision import precision
from refprice.core.refine import Goal, Limits, refine

Problem = TypeVar("Problem")

DEFAULT_DIGITS = 30
DEFAULT_MAX_SECONDS = 300
DIGITS = Integers(1, 10_000)
_POSITIVE = Reals(above=0)


class Options(TypedDict, total=False):
    """The keywords that every quantity takes beside its inputs."""

    digits: int
    method: str | None
    abs_tol: Number | None
    max_seconds: float


OPTION_DEFAULTS = {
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
class Quantity(Generic[Problem]):
    """A declared quantity. `registry.quantity` explains the fields."""

    name: str
    doc: str
    source: str
    parameters: Mapping[str, Parameter]
    problem: Callable[..., Problem]
    methods: Mapping[str, Callable[[Problem], arb | fmpq]]
    choose: Callable[[Problem], Sequence[str]] | None
    closed_form: Callable[[Problem], arb | fmpq | None] | None
    costly: Callable[[Problem], bool] | None
    within: Limits
    refused: Mapping[str, str]

    @property
    def description(self) -> str:
        """The docstring without its example."""
        return self.doc.partition(">>>")[0].strip()

    def parse(self, inputs: Mapping[str, object]) -> dict[str, Exact]:
        """Every parameter's exact value, defaults included. `problem` checks their combination."""
        for name in inputs:
            if name not in self.parameters:
                raise DomainError(self._unknown(name))
        parsed: dict[str, Exact] = {}
        for name, parameter in self.parameters.items():
            value = inputs.get(name)
            if value is not None:
                parsed[name] = parameter.domain.parse(name, value)
            elif parameter.required:
                raise DomainError(f"{self.name} needs {name}, which must be {parameter.domain}")
            else:
                parsed[name] = parameter.default
        return parsed

    def evaluate(
        self,
        inputs: Mapping[str, object],
        digits: object = DEFAULT_DIGITS,
        method: object = None,
        abs_tol: object = None,
        max_seconds: object = DEFAULT_MAX_SECONDS,
    ) -> Certified:
        problem = self.problem(**self.parse(inputs))
        named = self._method_name(method)
        width = None if abs_tol is None else _POSITIVE.parse("abs_tol", abs_tol)
        goal = Goal(
            digits=DIGITS.parse("digits", digits),
            abs_tol=None if width is None else Fraction(int(width.p), int(width.q)),
            max_seconds=_seconds(max_seconds),
            within=self.within,
            costly=self.costly is not None and self.costly(problem),
        )
        return refine(self.name, lambda: self._attempt(problem, named), goal)

    def ball(self, inputs: Mapping[str, object], bits: int, method: str | None = None) -> arb:
        """One attempt at exactly `bits`. Few bits make each truncation short, and so test its bound."""
        problem = self.problem(**self.parse(inputs))
        with precision(bits):
            return arb(self._attempt(problem, self._method_name(method))[0])

    def _attempt(self, problem: Problem, named: str | None) -> tuple[arb | fmpq, str]:
        known = None if self.closed_form is None else self.closed_form(problem)
        if known is not None:
            return known, "closed_form"
        refusal = OutOfReach("no method covers these inputs")
        for name in [named] if named else self.choose(problem) if self.choose else self.methods:
            try:
                return self.methods[name](problem), name
            except NotApplicable as reason:
                if named:
                    raise DomainError(f"method = {named!r} does not apply here: {reason}") from None
            except OutOfReach as reason:
                refusal = reason if refusal.ball is None else refusal
        raise refusal

    def _method_name(self, method: object) -> str | None:
        return None if method is None else Choice(*self.methods).parse("method", method)

    def _unknown(self, name: str) -> str:
        if name in self.refused:
            return f"{self.name} takes no {name}: {self.refused[name]}"
        hint = suggestion(name, [*self.parameters, *OPTION_DEFAULTS])
        return f"{self.name} has no parameter {shown(name)}{hint}; it takes {', '.join(self.parameters)}"


def _seconds(max_seconds: object) -> float:
    if isinstance(max_seconds, int | float) and not isinstance(max_seconds, bool) and max_seconds > 0:
        return min(max_seconds, 1e9)
    return min(nearest_double(_POSITIVE.parse("max_seconds", max_seconds)), 1e9)
