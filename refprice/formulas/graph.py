"""A formula with its definitions written out, as a graph in which equal parts are one object."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

from flint import fmpq

# These take (body, variable, ...), and bind the variable in the body alone.
BINDERS = ("diff", "integral", "divided_difference")

_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_numbers = itertools.count()


class Node:
    """An operation on terms. Make one with `node`.

    The operations are those of the syntax, the names in `functions.FUNCTIONS`, "pi", and:
        diff(body, variable, point, order): that derivative of the body, with the variable at the point.
        integral(body, variable, low, high) and divided_difference(body, variable, first, second).
        case(test, below, at, above, join): a branch, by the sign of the test. Where the test is 0, the
            branches have the same derivatives up to the order `join`, which is -1 if they may jump.
        "!reason": a refusal, as a branch of a case.
    """

    __slots__ = ("__weakref__", "arguments", "depth", "operation", "program", "size", "symbols")

    def __init__(self, operation: str, arguments: tuple[Term, ...]) -> None:
        self.operation, self.arguments = operation, arguments
        free = [symbols_of(argument) for argument in arguments]
        if operation in BINDERS:
            free[:2] = [free[0] - free[1]]
        self.symbols: frozenset[str] = frozenset().union(*free)
        parts = [argument for argument in arguments if isinstance(argument, Node)]
        self.depth: int = 1 + max((part.depth for part in parts), default=0)
        # The operations that it has when it is written out, with the longest branch of each case.
        sizes = [0, *(part.size for part in parts)]
        self.size: int = 1 + (max(sizes) if operation == "case" else sum(sizes))
        self.program: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return node, (self.operation, *self.arguments)


# A number, a symbol's name, or an operation.
Term: TypeAlias = fmpq | str | Node


def node(operation: str, *arguments: Term) -> Node:
    # Hashing an fmpq imports a module, which fails when the last nodes die with the interpreter.
    key = operation, *((int(x.p), int(x.q)) if isinstance(x, fmpq) else x for x in arguments)
    return _nodes.get(key) or _nodes.setdefault(key, Node(operation, arguments))


def symbols_of(term: Term) -> frozenset[str]:
    """The free symbols."""
    if isinstance(term, Node):
        return term.symbols
    return frozenset([term] if isinstance(term, str) else [])


def is_refusal(term: Term) -> bool:
    return isinstance(term, Node) and term.operation.startswith("!")


def fresh(name: str) -> str:
    """A variable that no text can spell, and so none can capture."""
    return f"{spelling(name)}#{next(_numbers)}"


def spelling(variable: str) -> str:
    return variable.partition("#")[0]


def parts_of(term: Term) -> Iterator[Node]:
    """Each distinct operation in `term`."""
    seen, waiting = set(), [term]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Node) and part not in seen:
            seen.add(part)
            waiting += part.arguments
            yield part


def has_operation(term: Term, *operations: str) -> bool:
    return any(part.operation in operations for part in parts_of(term))
