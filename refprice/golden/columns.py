"""The names of a user's columns: those that look like a misspelt input, and those that are copied."""

import difflib
import re
from collections.abc import Collection
from typing import Any

from refprice.core.errors import DomainError, shown
from refprice.core.quantity import Quantity, UserFormula
from refprice.golden.rows import RESULT_COLUMNS


def folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name[:80]).casefold()


def refuse_misspellings(quantity: Quantity[Any], columns: Collection[str], place: str) -> None:
    """A column that was meant for an input would be copied, and the input would take its default."""
    parameters = quantity.parameters
    absent = [name for name in parameters if name not in columns]
    for column in (column for column in columns if column not in parameters):
        if quantity.formula is not None and _gives_its_own(quantity.formula, column):
            raise DomainError(
                f"{place}: the column {shown(column)} would not be read, since that name is a constant or a "
                "definition in the formula; rename one of them"
            )
        key = folded(column)
        words = {key, *map(folded, re.split(r"[\W_]+", column[:80]))}
        near = [name for word in sorted(words) for name in absent if _resembles(word, folded(name))]
        # With one of a pair such as sigma and scale given, a column like the other does no harm.
        for name in (
            n for n in near if parameters[n].required or parameters[n].default is not None or key == n
        ):
            raise DomainError(
                f"{place}: the column {shown(column)} looks like the input {name}. If it is, name it {name}; "
                f"if not, rename it or add a column {name}"
            )


def _gives_its_own(formula: UserFormula, name: str) -> bool:
    words = re.findall(r"\w+", " ".join([formula.text, *(body for _, body in formula.definitions)]))
    return name in words and name in ("e", "pi", "\u03c0", *(head.strip() for head, _ in formula.definitions))


def _resembles(word: str, name: str) -> bool:
    if len(name) < 3 or len(word) < 3:
        return word == name
    abbreviates = name.startswith(word.removesuffix("s") if len(word) > 3 else word)
    return abbreviates or word.startswith(name) or difflib.SequenceMatcher(None, word, name).ratio() >= 0.75


def extra_names(columns: list[str], parameters: Collection[str]) -> dict[str, str]:
    """The name in the table of each copied column. One that a reader could take for ours gets a prefix."""
    ours = set(map(folded, (*RESULT_COLUMNS, *parameters)))
    names: dict[str, str] = {}
    for column in columns:
        name = column
        while folded(name) in ours or (name != column and (name in columns or name in names.values())):
            name = f"user_{name}"
        names[column] = name
    return names
