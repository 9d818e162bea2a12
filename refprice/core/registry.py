"""The registry, through which the tools find a quantity by its name or by a user's formula."""

import copyreg
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from refprice.core.certified import Certified
from refprice.core.errors import DomainError, shown, suggestion
from refprice.core.quantity import Quantity, UserFormula

_quantities: dict[str, Quantity[Any]] = {}
_advice: dict[str, str] = {}
_formula_readers: list[Callable[[UserFormula], Quantity[Any]]] = []


def register(declared: Quantity[Any]) -> None:
    _quantities[declared.name] = declared


def register_formula_reader(reader: Callable[[UserFormula], Quantity[Any]]) -> None:
    """The formula language lies above this layer, and hands its reader down when it is imported."""
    _formula_readers[:] = [reader]


def explain_absence(family: str, **advice: str) -> Callable[[str], NoReturn]:
    """Say what to do instead of quantities that people will look for. Returns the family's `__getattr__`."""
    _advice.update({f"{family}.{name}": text for name, text in advice.items()})

    def missing(name: str) -> NoReturn:
        instead = f": {advice[name]}" if name in advice else ""
        raise AttributeError(f"module 'refprice.{family}' has no attribute {name!r}{instead}")

    return missing


def lookup(name: str | UserFormula) -> Quantity[Any]:
    """The quantity with this name or formula, or a DomainError."""
    if isinstance(name, UserFormula):
        return _formula_readers[0](name)
    if not isinstance(name, str) or name not in _quantities:
        raise DomainError(f"there is no quantity {shown(name)}{_hint(name)}; `refprice list` shows them all")
    return _quantities[name]


# A quantity's functions need not pickle, so another process is told what to look up.
copyreg.pickle(Quantity, lambda declared: (lookup, (declared.formula or declared.name,)))


def _hint(name: object) -> str:
    """A near name, and only from the family that was named if there is such a family."""
    if str(name) in _advice:
        return f": {_advice[str(name)]}"
    family, dot, last = str(name).partition(".")
    own = [key.partition(".")[2] for key in _quantities if key.startswith(f"{family}.")]
    if not (own and dot):
        return suggestion(name, _quantities)
    return suggestion(last, own).replace("mean ", f"mean {family}.") or f" ({family} has {', '.join(own)})"


def families() -> Mapping[str, list[Quantity[Any]]]:
    """The quantities by family, each in the order declared, with a paper's intermediate ones last."""
    grouped: dict[str, list[Quantity[Any]]] = {}
    for declared in sorted(_quantities.values(), key=lambda found: (found.family, found.intermediate)):
        grouped.setdefault(declared.family, []).append(declared)
    return grouped


def quantities() -> list[str]:
    """The names of all quantities, in alphabetical order."""
    return sorted(_quantities)


def evaluate(name: str, /, **inputs: object) -> Certified:
    """The quantity called `name` at `inputs`, which may include digits, method, abs_tol and max_seconds.

    >>> print(evaluate("gamma.p", a="2.5", x="1.75", digits=10))
    0.3766123723
    """
    return lookup(name).called_with(inputs)
