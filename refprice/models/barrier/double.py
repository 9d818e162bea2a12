"""Double barriers: which part of the payoff lies in the corridor, and what is settled already."""

from typing import Any

from flint import fmpq

from refprice.core.domains import Positive
from refprice.core.errors import DomainError
from refprice.formulas.arithmetic import ONE, ZERO, Value
from refprice.formulas.derivatives import branch
from refprice.models import vanilla
from refprice.models.barrier import corridor
from refprice.models.closed_forms import inner_formula
from refprice.models.european import Market, sign_of
from refprice.models.stepwise import Point

_INPUTS = "flag spot strike maturity rate dividend sigma near far"
_vanilla, _past_far, _short_of_near = (
    inner_formula("barrier.double_price", _INPUTS, text, vanilla.BLACK_SCHOLES, vanilla.JOINS)
    for text in ("vanilla", "beyond(spot, far)", "within(spot, near)")
)
_discount = inner_formula("a discount factor", "rate maturity", "exp(-rate*maturity)")
# Next to a barrier the payoff and the density both vanish, so a strike that crosses it adds a cube.
_JOIN = 2


class Corridor(Market):
    lower: Positive
    upper: Positive


def checked(**at: Any) -> Point:
    if at["lower"] >= at["upper"]:
        raise DomainError("lower must be below upper")
    return at


def option(at: Point) -> Value:
    """A call or put that is knocked out or in at either barrier."""
    flag, knocks_in = sign_of(at["kind"]), at["style"] == "knock-in"
    near, far = ("lower", "upper")[::flag]
    at = at | {"flag": fmpq(flag), "near": at[near], "far": at[far]}
    if corridor.is_settled(at):
        return _vanilla(at) if corridor.survives(at) != knocks_in else ZERO

    def past(name: str) -> int:
        return flag * branch(at["strike"] - at[name], _JOIN, "the strike is on a barrier")

    if past(far) >= 0:
        return _vanilla(at) if knocks_in else ZERO
    first = "strike" if past(near) > 0 else near
    ends = (first, far) if flag > 0 else (far, first)
    at |= {"slope": fmpq(flag), "level": -flag * at["strike"]}
    if not knocks_in:
        return corridor.knocked_out(at, ends)
    if corridor.prefers_sines(at):  # many paths leave, so little cancels
        return _vanilla(at) - corridor.knocked_out(at, ends)
    return corridor.knocked_out(at, ends, _past_far(at) + (_short_of_near(at) if first == near else ZERO))


def no_touch(at: Point) -> Value:
    """1, paid at the maturity if neither barrier is touched."""
    if corridor.is_settled(at):
        return _discount(at) if corridor.survives(at) else ZERO
    return corridor.knocked_out(at | {"slope": ZERO, "level": ONE}, ("lower", "upper"))
