"""The special functions as SymPy classes, made from their entries in `refprice.formulas.functions`.

Each domain is open, and each function is smooth on it.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import sympy
from flint import fmpq
from sympy import Expr

from refprice.core.errors import RefpriceError
from refprice.formulas import functions as language
from refprice.formulas.expansion import rule
from refprice.formulas.graph import Term
from refprice.symbolic.conditions import Condition
from refprice.symbolic.constants import power, rational
from refprice.symbolic.enclosures import approximate

_OPERATIONS: dict[str, Callable[..., Expr]] = {
    "+": sympy.Add,
    "*": lambda *factors: sympy.Mul(*factors, evaluate=not any(type(f) is sympy.exp for f in factors)),
    "^": power,
    "negate": lambda x: -x,
    "invert": lambda x: 1 / x,
    "pi": lambda: sympy.pi,
    # SymPy's look at a long exponent, here or in a product, is slow, and the rules gain nothing by it.
    "exp": lambda x: sympy.exp(x, evaluate=x.is_number or x.is_Atom),
    "log": sympy.log,
    "sqrt": sympy.sqrt,
}


class NoRule(RefpriceError):
    """The proof needs a step that the rules do not cover. The verdict is undecided."""


class Special(sympy.Function):  # type: ignore[misc]
    """A function of real arguments. One whose entry has a definition is another function in disguise."""

    entry: ClassVar[language.Function]

    @classmethod
    def written(cls, text: str, *arguments: Expr) -> Expr:
        """One of the entry's texts, at these arguments."""
        return _written(rule(text), dict(zip(cls.entry.names, arguments, strict=True)))

    @classmethod
    def definition(cls, *arguments: Expr) -> Expr:
        return cls.written(cls.entry.definition, *arguments)

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        return abs(arguments[0]) if cls is absolute and arguments[0].is_Rational else None

    def fdiff(self, argindex: int = 1) -> Expr:
        if not self.entry.slopes:
            stand_ins = [sympy.Dummy() for _ in self.args]
            general = sympy.diff(self.definition(*stand_ins), stand_ins[argindex - 1])
            return general.xreplace(dict(zip(stand_ins, self.args, strict=True)))
        if (slope := self.entry.slopes[argindex - 1]) is None:
            name = self.entry.names[argindex - 1]
            raise NoRule(f"there is no rule for the derivative of {type(self).__name__} in its {name}")
        return self.written(slope, *self.args)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.entry.latex.replace("(", r"\left(").replace(")", r"\right)")
        for name, argument in zip(self.entry.names, self.args, strict=True):
            text = text.replace(f"<{name}>", printer._print(argument))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _eval_evalf(self, prec: int) -> Expr | None:
        return approximate(self, prec)


def _written(term: Term, given: Mapping[str, Expr]) -> Expr:
    if isinstance(term, fmpq | str):
        return given[term] if isinstance(term, str) else rational(term)
    operation = _OPERATIONS.get(term.operation) or FUNCTIONS[term.operation]
    return operation(*(_written(argument, given) for argument in term.arguments))


FUNCTIONS: dict[str, type[Special]] = {
    name: type(name, (Special,), {"entry": entry, "nargs": len(entry.names), "__module__": __name__})
    for name, entry in language.FUNCTIONS.items()
    if entry.latex
}
# |x| for real x, which SymPy's Abs does not assume. It is smooth away from 0.
absolute = FUNCTIONS["absolute"]


def __getattr__(name: str) -> Any:
    """Each class by its name, which is also how pickle finds it."""
    if name not in FUNCTIONS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return FUNCTIONS[name]


def conditions(operation: Any, arguments: tuple[Expr, ...]) -> Iterator[Condition]:
    """What must hold for one operation to be real and smooth at its arguments."""
    if operation is sympy.Pow:
        base, exponent = arguments
        if not exponent.is_Integer:
            yield Condition(base, positive=True)
        elif exponent <= 0:
            yield Condition(base, positive=False)
    elif operation in (sympy.log, absolute):
        yield Condition(arguments[0], positive=operation is sympy.log)
    elif operation is sympy.Integral:
        _, low, high = arguments[1]
        yield Condition(high - low, positive=True)
    elif issubclass(operation, Special):
        yield from (Condition(operation.written(need, *arguments), True) for need in operation.entry.needs)
