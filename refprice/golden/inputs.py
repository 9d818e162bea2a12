"""Inputs as the text of a table's cells, and what that text means."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import gmpy2
from flint import fmpq

from refprice.core.domains import Choice, Exact, Reals, input_text
from refprice.core.errors import DomainError, shown
from refprice.core.exact import nearest_double
from refprice.core.quantity import Quantity

BINARY64 = "binary64"
BINARY32 = "binary32"
EXACT = "exact"
MEANINGS = Choice(BINARY64, EXACT, BINARY32)
_CACHED_LENGTH = 200
# Decimals that can neither overflow nor underflow a double.
_ORDINARY = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?(e[+-]?[0-9]{1,2})?")


def to_floats(value: Exact, rounded: Callable[[fmpq], float] = nearest_double) -> Any:
    """An input as a fast implementation takes it: numbers as the nearest doubles, and tuples as lists."""
    if isinstance(value, tuple):
        return [to_floats(item, rounded) for item in value]
    return rounded(value) if isinstance(value, fmpq) else value


def _in_range(meaning: str, number: fmpq) -> float:
    """The nearest double or single. A single is rounded once, and not by way of a double."""
    if meaning == BINARY64:
        nearest = nearest_double(number)
    else:
        nearest = float(gmpy2.mpfr(gmpy2.mpq(int(number.p), int(number.q)), context=gmpy2.ieee(32)))
    if math.isinf(nearest) or (nearest == 0 and number != 0):
        raise OverflowError
    return nearest


def read_cell(quantity: Quantity[Any], meaning: str, name: str, value: object) -> tuple[str, Exact]:
    """The text that a table holds for one input, and the exact value that this text stands for.

    >>> from refprice.core.registry import lookup
    >>> tuple(read_cell(lookup("gamma.p"), meaning, "x", "1/10") for meaning in ("binary64", "exact"))
    (('0.1', 3602879701896397/36028797018963968), ('0.1', 1/10))
    """
    repeats = type(value) is str and len(value) <= _CACHED_LENGTH
    return (_read_cached if repeats else _read)(quantity, meaning, name, value)


def _read(declared: Quantity[Any], meaning: str, name: str, value: object) -> tuple[str, Exact]:
    if name not in declared.parameters:
        declared.parse({name: "?"})  # raises, with the quantity's own advice
    domain = declared.parameters[name].domain
    if meaning == BINARY64 and type(domain) is Reals and type(value) is str and _ORDINARY.fullmatch(value):
        # Most cells come this way, which skips the exact value of the text.
        try:
            return repr(double := float(value) + 0.0), domain.parse(name, fmpq(*double.as_integer_ratio()))
        except DomainError:
            pass
    exact = domain.parse(name, value)
    if meaning == EXACT or exact is None:
        return input_text(exact), exact
    try:
        doubles = to_floats(exact, partial(_in_range, meaning))
    except OverflowError:
        kind = "double" if meaning == BINARY64 else "single"
        raise DomainError(
            f'{name} = {shown(value)} is out of the range of a {kind}; use "exact" inputs'
        ) from None
    return _double_text(doubles), domain.parse(name, doubles)


_read_cached = lru_cache(maxsize=4096)(_read)


def _double_text(doubles: Any) -> str:
    return "[" + ",".join(map(_double_text, doubles)) + "]" if isinstance(doubles, list) else str(doubles)


def exact_inputs(quantity: Quantity[Any], meaning: str, cells: Mapping[str, object]) -> dict[str, Exact]:
    """The exact value of every parameter of `quantity`, with the defaults of those that `cells` omits."""
    return _read_row(quantity, meaning, cells)[1]


def input_cells(
    quantity: Quantity[Any], meaning: str, columns: Sequence[str], given: Mapping[str, object]
) -> list[str]:
    """One row's cells under `columns`. A DomainError refuses a bad input or a bad combination."""
    texts, exact = _read_row(quantity, meaning, given)
    quantity.pose(exact)
    return [texts.get(name, "") for name in columns]


def defaults_text(quantity: Quantity[Any], columns: Sequence[str]) -> str:
    """`name=value` for each input that has no column and so takes its default."""
    absent = (p for p in quantity.parameters.values() if p.name not in columns)
    return " ".join(f"{p.name}={input_text(p.default)}" for p in absent if p.default is not None)


def _read_row(
    quantity: Quantity[Any], meaning: str, given: Mapping[str, object]
) -> tuple[dict[str, str], dict[str, Exact]]:
    texts: dict[str, str] = {}
    exact: dict[str, Exact] = {}
    for name, value in given.items():
        if value is not None:
            texts[name], exact[name] = read_cell(quantity, meaning, name, value)
    for name, parameter in quantity.parameters.items():
        if name in exact:
            continue
        if parameter.required:
            raise DomainError(f"{quantity.name} needs {name}, which must be {parameter.domain}")
        exact[name] = None
        if parameter.default is not None:
            texts[name], exact[name] = read_cell(quantity, meaning, name, input_text(parameter.default))
    return texts, exact
