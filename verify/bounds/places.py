"""Where the source adds a bound: each call of `plus_or_minus` or `up_to`.

A place is named by its function, such as `special.gamma.balls.power_series`. A function with several has
`#1`, `#2` and so on, in the order of the text. One bound that is written twice on a line is one place.
"""

import ast
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from types import CodeType

import refprice

ADDERS = ("plus_or_minus", "up_to")
_SOURCE = Path(refprice.__file__).parent


def _calls(node: ast.AST, scope: str) -> Iterator[tuple[str, ast.Call]]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Call) and ast.unparse(child.func).rpartition(".")[2] in ADDERS:
            yield scope, child
        is_scope = isinstance(child, ast.FunctionDef | ast.ClassDef)
        yield from _calls(child, f"{scope}.{getattr(child, 'name', '')}" if is_scope else scope)


@cache
def _in_file(path: Path) -> dict[tuple[int | None, int | None], str]:
    """The name of each place, by the line and column where its call ends."""
    module = ".".join(path.relative_to(_SOURCE).with_suffix("").parts).removesuffix(".__init__")
    bounds: dict[str, dict[tuple[int, str], list[ast.Call]]] = {}
    for scope, call in _calls(ast.parse(path.read_text(encoding="utf-8")), module):
        bounds.setdefault(scope, {}).setdefault((call.lineno, ast.unparse(call)), []).append(call)
    return {
        (call.end_lineno, call.end_col_offset): f"{scope}#{number}" if len(found) > 1 else scope
        for scope, found in bounds.items()
        for number, calls in enumerate(found.values(), 1)
        for call in calls
    }


def all_places() -> list[str]:
    names = (name for path in sorted(_SOURCE.rglob("*.py")) for name in _in_file(path).values())
    return list(dict.fromkeys(names))


@cache
def place_of(code: CodeType, offset: int) -> str:
    """The place of the call that a frame is making."""
    _, line, _, column = next(islice(code.co_positions(), offset // 2, None))
    return _in_file(Path(code.co_filename))[line, column]
