"""What `soak` and `bounds` share: seeded inputs with their truth, and arithmetic that hides no bound."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from random import Random
from types import ModuleType
from typing import Any
from unittest.mock import patch

import flint
import mpmath
from flint import arb

import refprice as rp
from refprice.core import precision as limits
from refprice.core.errors import OutOfReach
from refprice.core.precision import OutOfTime, precision
from refprice.core.registry import lookup
from verify.routes import all_routes

JUDGING_BITS = 300
_TRUTH_DIGITS = 25
_ATTEMPT_SECONDS = 10
_HIDDEN_BITS = 150
_ROUTES = all_routes()


class _HiddenBits:
    """Stands in for flint's context, and owns up to fewer bits than it has."""

    @property
    def prec(self) -> int:
        return int(flint.ctx.prec - _HIDDEN_BITS)

    @prec.setter
    def prec(self, bits: int) -> None:
        flint.ctx.prec = bits + _HIDDEN_BITS


@contextmanager
def truncating_at(bits: int) -> Iterator[None]:
    """The library truncates as if it had `bits`, with no rounding error to cover for a bound."""
    with patch.object(limits, "ctx", _HiddenBits()), precision(bits):
        yield


def library_modules() -> list[ModuleType]:
    return [module for name, module in sys.modules.items() if name.startswith("refprice.")]


def forget_solutions() -> None:
    """A kept solution would carry its bounds and its rounding from one run to the next."""
    for solved in _caches():
        solved.cache_clear()


@cache
def _caches() -> list[Any]:
    numerical = ("refprice.models.", "refprice.special.", "refprice.numerics.")
    modules = (module for module in library_modules() if module.__name__.startswith(numerical))
    kept = (value for module in modules for value in vars(module).values() if hasattr(value, "cache_clear"))
    return [value for value in kept if value.__module__.startswith(numerical)]


def ball_of(value: Any, digits: int | None = None) -> arb:
    """A number of mpmath that is good to `digits`, by default all but five of those it works with."""
    digits = digits or mpmath.mp.dps - 5
    with precision(max(JUDGING_BITS, 4 * digits)):
        return arb(mpmath.nstr(value, digits + 10)) * (1 + arb(0, arb(10) ** -digits))


@dataclass(frozen=True)
class Case:
    """One draw. `truth` is the second route's value, less its last digit, and is good to `bits`."""

    quantity: str
    index: int
    inputs: dict[str, Any]
    truth: arb
    bits: int
    random: Random

    @classmethod
    def drawn(cls, quantity: str, seed: int, index: int) -> "Case":
        route, random = _ROUTES[quantity], Random(f"soak {quantity} {seed} {index}")
        inputs, digits = route.draw(random), min(_TRUTH_DIGITS, route.max_digits)
        with mpmath.workdps(digits + 5):
            value = route.value(**inputs)
        if not (truth := ball_of(value, digits - 1)).is_finite():
            raise ArithmeticError(f"the route gave {value}")
        return cls(quantity, index, inputs, truth, (digits - 1) * 10 // 3, random)

    def methods(self) -> list[str]:
        declared = lookup(self.quantity)
        return declared.distinct_methods(declared.pose(declared.parse(self.inputs)))

    def attempt(self, method: str, bits: int) -> arb | None:
        """The method's ball or bracket, or None if it declines. Odd draws have no rounding to speak of."""
        arithmetic = truncating_at(bits) if self.index % 2 else nullcontext()
        deadline = time.monotonic() + _ATTEMPT_SECONDS
        with suppress(rp.DomainError, OutOfTime), arithmetic, precision(bits, deadline):
            try:
                return lookup(self.quantity).ball(self.inputs, bits, method)
            except OutOfReach as refusal:
                return refusal.ball
        return None

    def miss(self, method: str, bits: int, ball: arb) -> str:
        found = f"{self.quantity} draw {self.index} by {method} at {bits} bits gave {ball.str(20, more=True)}"
        return f"{found}, which MISSES {self.truth.str(20)}, at {self.inputs}"
