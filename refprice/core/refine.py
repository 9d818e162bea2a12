"""The precision loop: raise the working precision until the enclosure is as narrow as the caller asked."""

import math
import time
from collections.abc import Callable
from decimal import MAX_PREC, ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from refprice.core.certified import Certified, PrecisionError, is_narrow, width, with_proved_digits
from refprice.core.decimals import decimal_context, ends_of
from refprice.core.errors import OutOfReach
from refprice.core.precision import OutOfTime, precision

_BITS_PER_DIGIT = math.log2(10)
_DOUBLE_DIGITS = 17
_GUARD_BITS = 24
_COSTLY_GUARD_BITS = 6
_MAX_BITS_LOST = 40_000
_TRIES_AT_A_TIE = 3
# Just inside what decimal.Decimal can hold, with room for the digits.
_MAX_EXPONENT = 10**18 - 10**6
_EXACT = decimal_context(MAX_PREC)
_TENS = [10**power for power in range(400)]
_USUAL_LIMITS = (0, None), (0, 1), (None, None)

Limits = tuple[int | None, int | None]


class Goal(NamedTuple):
    """What the caller asked for, and what is known about the value beforehand."""

    digits: int
    abs_tol: Fraction | None
    max_seconds: float
    within: Limits = (None, None)
    # Where each bit is dear, take few spare ones, and do not chase the nearest double.
    costly: bool = False

    def is_met_by(self, value: Certified) -> bool:
        return is_narrow(value) or (self.abs_tol is not None and width(value) <= self.abs_tol)

    def is_rounded(self, value: Certified) -> bool:
        return value.correctly_rounded and (self.costly or float(value.lower) == float(value.upper))


class _BeyondDecimal(Exception):
    def __init__(self, bracket: Certified | None) -> None:
        self.bracket = bracket


def refine(name: str, attempt: Callable[[], tuple[arb | fmpq, str]], goal: Goal) -> Certified:
    """Call `attempt`, which returns a ball and its method's name, at rising precision until `goal` is met."""
    deadline = time.monotonic() + goal.max_seconds
    guard = _COSTLY_GUARD_BITS if goal.costly else _GUARD_BITS
    wanted = math.ceil(max(goal.digits, 0 if goal.costly else _DOUBLE_DIGITS) * _BITS_PER_DIGIT)
    bits, most_bits = wanted + guard, 2 * wanted + _MAX_BITS_LOST
    best: Certified | None = None
    ties = 0
    try:
        while True:
            with precision(bits, deadline, goal.abs_tol):
                ball, method = attempt()
                if best is None and (settled := _settled(ball, bits, method, goal)) is not None:
                    return settled
                found = _enclose(ball, bits, method, goal)
            best = found if best is None else _narrower(best, found)
            if best is not None and is_narrow(best):
                ties += 1
                if goal.is_rounded(best) or ties > _TRIES_AT_A_TIE:
                    return best
            elif best is not None and goal.is_met_by(best):
                return best
            if bits >= most_bits:
                raise OutOfReach(f"the working precision reached its limit of {most_bits} bits")
            if time.monotonic() > deadline:
                raise OutOfTime
            bits = min(_next_bits(bits, ball, wanted, guard << ties), most_bits)
    except OutOfTime:
        reason = f"the time limit of {goal.max_seconds:g} s ran out (max_seconds)"
    except OutOfReach as refusal:
        reason = str(refusal)
        if refusal.ball is not None:
            best = _narrower(best, _enclose_bounds(refusal.ball, bits, goal))
    except _BeyondDecimal as beyond:
        reason = (
            "its exponent is beyond what a Decimal holds (about 1e18); ask for its logarithm if there is one"
        )
        best = _narrower(best, beyond.bracket)
    if best is not None and goal.is_met_by(best):
        return best
    raise _shortfall(name, reason, best, goal)


def _settled(ball: arb | fmpq, bits: int, method: str, goal: Goal) -> Certified | None:
    """The result, if the ball meets the whole goal with room to spare. Whole numbers tell that soonest.

    It is what `_enclose` gives, for a value of ordinary size that is clear of its limits.
    """
    if type(ball) is not arb or bits > 1000 or goal.within not in _USUAL_LIMITS or not ball.is_finite():
        return None
    places = math.ceil(bits / _BITS_PER_DIGIT) + 2
    middle, radius, exponent = map(int, ball.mid_rad_10exp(places))
    near, far = abs(middle) - radius, abs(middle) + radius
    # Both limits of size keep the quotients below among the ordinary doubles.
    if not (-300 < exponent <= 0 and 0 < 4 * radius * _TENS[goal.digits] < near < _TENS[300]):
        return None
    unit, scale = _TENS[len(str(near)) - goal.digits], _TENS[-exponent]
    if goal.within[1] is not None and far >= scale:
        return None
    # No tie lies between the ends, and the width leaves no room for a change of decade to matter.
    if (2 * near - 1 + unit) // (2 * unit) != (2 * far + unit) // (2 * unit) or near / scale != far / scale:
        return None
    lower, upper = _EXACT.scaleb(middle - radius, exponent), _EXACT.scaleb(middle + radius, exponent)
    return Certified(lower, upper, goal.digits, method)


def _next_bits(bits: int, ball: arb | fmpq, wanted: int, guard: int) -> int:
    """Make good the bits that were lost, or double them when the ball does not tell how many."""
    correct = ball.rel_accuracy_bits() if isinstance(ball, arb) else bits
    if correct < 2:
        return 2 * bits
    return bits + max(wanted - correct + guard, guard, bits // 8)


def _enclose(ball: arb | fmpq, bits: int, method: str, goal: Goal) -> Certified | None:
    """The ball with decimal ends, rounded outward; None if it is not finite."""
    digits = math.ceil(bits / _BITS_PER_DIGIT) + 2
    if isinstance(ball, fmpq):
        lower, upper = ends_of(ball, digits)
    elif ball.is_finite():
        middle, radius, exponent = map(int, ball.mid_rad_10exp(digits))
        if exponent > _MAX_EXPONENT and not ball.contains(0):
            raise _BeyondDecimal(None)
        if exponent > _MAX_EXPONENT:
            return None
        if exponent < -_MAX_EXPONENT:
            # The ends have about `digits` digits, far fewer than the 10**5 allowed for here.
            tiny = Decimal(f"1e{10**5 - _MAX_EXPONENT}")
            lower, upper = Decimal(0) if ball >= 0 else tiny.copy_negate(), Decimal(0) if ball <= 0 else tiny
            raise _BeyondDecimal(Certified(lower, upper, goal.digits, method))
        lower, upper = _EXACT.scaleb(middle - radius, exponent), _EXACT.scaleb(middle + radius, exponent)
    else:
        return None
    floor, ceiling = goal.within
    if floor is not None and lower <= floor <= upper:
        lower = Decimal(floor)
    if ceiling is not None and lower <= ceiling <= upper:
        upper = Decimal(ceiling)
    return Certified(lower, upper, goal.digits, method)


def _enclose_bounds(ball: arb, bits: int, goal: Goal) -> Certified | None:
    try:
        with precision(bits):
            return _enclose(ball, bits, "bounds", goal)
    except _BeyondDecimal as beyond:
        return beyond.bracket


def _narrower(old: Certified | None, new: Certified | None) -> Certified | None:
    if old is None or new is None:
        return old or new
    return new if width(new) <= width(old) else old


def _shortfall(name: str, reason: str, best: Certified | None, goal: Goal) -> PrecisionError:
    message = f"{name} could not be proved to {goal.digits} digits: {reason}"
    if best is None:
        return PrecisionError(message)
    best = with_proved_digits(best)
    length = min(best.digits, 25) + 3
    lower = decimal_context(length, ROUND_FLOOR).plus(best.lower)
    upper = decimal_context(length, ROUND_CEILING).plus(best.upper)
    message += f". It lies in [{lower:g}, {upper:g}]"
    if best.lower <= 0 <= best.upper:
        message += "; for a value that may be zero, pass abs_tol"
    return PrecisionError(message, best)
