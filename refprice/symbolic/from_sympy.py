"""A caller's SymPy expression as a tree, so that it meets the same allow-list and limits as text."""

from typing import Any

import sympy

from refprice.core.errors import DomainError, shown
from refprice.core.exact import to_rational
from refprice.formulas.spellings import PI, E
from refprice.formulas.syntax import Call, Tree
from refprice.symbolic.constants import Constant
from refprice.symbolic.functions import Special
from refprice.symbolic.ranges import WORDS, Range

_OPERATIONS = {sympy.Add: "+", sympy.Mul: "*", sympy.Pow: "^"}
_FUNCTIONS = {
    **{getattr(sympy, name): name for name in ("exp", "log", "sinh", "cosh", "tanh", "erf", "erfc", "sign")},
    sympy.Abs: "abs",
    sympy.Max: "max",
    sympy.Min: "min",
    sympy.besseli: "bessel_i",
    sympy.hermite: "hermite_h",
}


class Converter:
    """Symbols are known by name. `assumed` gains each one's range according to SymPy, or None."""

    def __init__(self, assumed: dict[str, Range | None]) -> None:
        self.assumed, self.saw_float = assumed, False
        self._trees: dict[Any, Tree] = {}

    def tree(self, value: Any, label: str) -> Tree:
        if value not in self._trees:
            self._trees[value] = self._convert(value, label)
        return self._trees[value]

    def name(self, symbol: Any) -> str:
        name = f"{symbol.name}_{symbol.dummy_index % 10**6}" if symbol.is_Dummy else str(symbol.name)
        if symbol.is_rational or symbol.is_zero or symbol.is_real is False:
            raise DomainError(f"the symbol {shown(name)} must range over an interval of real numbers")
        assumed = next((WORDS[word] for word in WORDS if getattr(symbol, f"is_{word}")), None)
        earlier = self.assumed.get(name)
        if assumed and earlier and assumed != earlier:
            raise DomainError(f"two symbols are called {shown(name)}, with different assumptions")
        self.assumed[name] = assumed or earlier
        return name

    def _convert(self, value: Any, label: str) -> Tree:
        if value.is_Symbol:
            return self.name(value)
        if value.is_Rational or value.is_Float:
            self.saw_float |= value.is_Float
            return to_rational(label, value)
        if isinstance(value, Constant):
            return self.tree(value.args[0], label)
        if value is sympy.pi or value is sympy.E:
            return PI if value is sympy.pi else E
        if isinstance(value, sympy.Derivative):
            tree = self.tree(value.expr, label)
            for symbol, order in value.variable_count:
                tree = Call("diff()", (tree, self.tree(symbol, label), self.tree(order, label)))
            return tree
        if isinstance(value, sympy.Integral) and len(value.limits) == 1:
            function, arguments = "integral()", (value.function, *value.limits[0])
        elif isinstance(value, Special) or value.func in _FUNCTIONS:
            function, arguments = f"{_FUNCTIONS.get(value.func, value.func.__name__)}()", value.args
        elif value.func in _OPERATIONS:
            function, arguments = _OPERATIONS[value.func], value.args
        else:
            raise DomainError(
                f"{label}: {shown(type(value).__name__)} is not among the functions that are allowed"
            )
        return Call(function, tuple(self.tree(argument, label) for argument in arguments))
