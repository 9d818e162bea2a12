"""A user's formula as a quantity, whose inputs are its free symbols."""

import functools
from collections.abc import Mapping
from typing import Any

from refprice.core.derivatives import Derivatives
from refprice.core.domains import Reals
from refprice.core.errors import DomainError, shown
from refprice.core.quantity import OPTION_DEFAULTS, Parameter, Quantity, UserFormula
from refprice.formulas.arithmetic import Value
from refprice.formulas.evaluation import NO_INTEGRAL, evaluate
from refprice.formulas.expansion import TOO_LARGE, Expander
from refprice.formulas.graph import Node, has_operation, symbols_of
from refprice.formulas.syntax import MAX_NAMES, parse, parse_definitions

LABEL = "the formula"
_MAX_SIZE = 200_000
# A call's options and a table's own columns share their names with the inputs.
_RESERVED = {*OPTION_DEFAULTS, "wrt", "value", "radius", "float64", "status"}


def read_formula(formula: UserFormula) -> Quantity[Any]:
    """The quantity of a formula, or a DomainError that says what is wrong with its text."""
    for text in (formula.text, *(part for pair in formula.definitions for part in pair)):
        if not isinstance(text, str):
            raise DomainError(f"a formula and its definitions must be text, and {shown(text)} is not")
    return _read(formula)


@functools.lru_cache(maxsize=64)
def _read(formula: UserFormula) -> Quantity[Any]:
    expander = Expander(parse_definitions(formula.definitions))
    term = expander.expand(parse(formula.text, LABEL), LABEL)
    names = tuple(sorted(symbols_of(term)))
    if both := min(expander.numbers_called(names), default=None):
        raise DomainError(
            f"{LABEL} has {both} as a number and {both}(...) as a function; "
            f"write {both}*(...) for a product, or call the number something else"
        )
    if isinstance(term, Node) and term.size > _MAX_SIZE:
        raise DomainError(f"{LABEL}: {TOO_LARGE}")
    if len(names) > MAX_NAMES:
        raise DomainError(f"{LABEL} may have at most {MAX_NAMES} symbols")
    if has_operation(term, "integral"):
        raise DomainError(NO_INTEGRAL)
    if taken := next((name for name in names if name in _RESERVED), None):
        raise DomainError(
            f"{LABEL} has a symbol {taken}, which is the name of an option or of a column of results; "
            f"call it something else, such as {taken}_"
        )

    def by_formula(point: Mapping[str, Any]) -> Value:
        try:
            return evaluate(term, point, point.get("wrt", ()))
        except DomainError as error:
            raise DomainError(f"{LABEL}: {error}") from None

    return Quantity(
        name="formula",
        doc=" ".join(formula.text.split()),
        source="a user's formula",
        inputs={name: Parameter(name, Reals(), required=True) for name in names},
        problem=dict,
        methods={"formula": by_formula},
        derivatives=Derivatives(names) if names else None,
        formula=formula,
    )
