"""What a drive measures with: it reads the bound that the library adds at one place, or leaves it out."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from flint import acb, arb

from refprice.core.precision import precision
from refprice.numerics import balls
from verify.bounds.places import ADDERS, place_of
from verify.trials import JUDGING_BITS, forget_solutions, library_modules, truncating_at


class Probe:
    """`bits` is what the library is told that it has. Its arithmetic keeps far more."""

    def __init__(self, place: str) -> None:
        self.place = place
        self._added: list[arb] = []
        self._leaves_out = False

    @contextmanager
    def attached(self) -> Iterator["Probe"]:
        with ExitStack() as patches:
            for name, adder in [(name, getattr(balls, name)) for name in ADDERS]:
                for module in library_modules():
                    if name in vars(module) and vars(module)[name] is adder:
                        patches.enter_context(patch.object(module, name, self._around(adder)))
            yield self

    def _around(self, adder: Callable[[arb], arb]) -> Callable[[arb], arb]:
        def watched(bound: arb) -> arb:
            caller = sys._getframe(1)
            if place_of(caller.f_code, caller.f_lasti) != self.place:
                return adder(bound)
            self._added.append(bound)
            return arb(0) if self._leaves_out else adder(bound)

        return watched

    def run(self, call: Callable[[], Any], bits: int = 53, *, without: bool = False) -> tuple[Any, list[arb]]:
        """What `call` returns, with or without this bound, and each value that the bound took."""
        self._added, self._leaves_out = [], without
        forget_solutions()
        try:
            with truncating_at(bits):
                return call(), self._added
        finally:
            self._added, self._leaves_out = [], False
            forget_solutions()

    def share(self, call: Callable[[], arb], truth: arb, bits: int = 53) -> float | None:
        """Of the distance by which this bound widens the ball, the share that the truth reaches into.

        It is true error / bound where no other bound is in the way, and less where one is.
        """
        whole, added = self.run(call, bits)
        if not (added and whole.is_finite()):
            return None
        bare = self.run(call, bits, without=True)[0]
        with precision(JUDGING_BITS):
            if not whole.overlaps(truth):
                return float("inf")
            reaches = (
                (truth.lower() - bare.upper(), whole.upper() - bare.upper()),
                (bare.lower() - truth.upper(), bare.lower() - whole.lower()),
            )
            return max((ratio(needed, given) or 0 for needed, given in reaches if needed > 0), default=0.0)


def ratio(error: arb | acb, bound: arb) -> float | None:
    """The least that |error| can be, over the bound. None where the bound claims nothing."""
    with precision(JUDGING_BITS):
        if not error.is_finite():
            raise ArithmeticError("the drive found no true error")
        if not bound.is_finite() or (bound == 0 and error.abs_lower() == 0):
            return None
        return float(error.abs_lower() / bound.abs_upper()) if bound.abs_upper() > 0 else float("inf")
