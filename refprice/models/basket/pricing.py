"""The methods for a true price or delta, and the choice among them."""

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from refprice.core.errors import NotApplicable
from refprice.models.basket.adaptive import by_adaptive
from refprice.models.basket.contract import Basket
from refprice.models.basket.factors import widest_frame
from refprice.models.basket.lattice import by_lattice
from refprice.models.basket.one_factor import by_one_factor
from refprice.models.basket.terms import known_value

# The lattice grows with the spread of the terms, and with the distance from the money, in units of the gap.
_MOST_GAPS = 60
_MOST_VARIANCE = 50


def _lattice(basket: Basket) -> arb:
    if basket.terms.rank < 2:
        raise NotApplicable("it needs at least two independent factors")
    return by_lattice(basket.terms)


METHODS: dict[str, Callable[[Basket], arb | fmpq]] = {
    "lattice": _lattice,
    "adaptive": lambda basket: by_adaptive(basket.terms),
    "one_factor": lambda basket: by_one_factor(basket.terms),
}


def choose(basket: Basket) -> list[str]:
    terms = basket.terms
    if terms.rank == 1:
        return ["one_factor"]
    frame = widest_frame(terms) if terms.count == 3 else None
    if frame is None:
        return ["lattice"]
    variance = max(terms.relative[j, j] for j in range(3))
    gain, loss = (sum(terms.amounts[j].ball() for j in side) for side in (frame.gains, frame.losses))
    distance = abs(arb(-gain / loss).log()) + arb(variance).sqrt()
    return ["lattice" if variance < _MOST_VARIANCE and distance < _MOST_GAPS * frame.gap() else "adaptive"]


def closed_form(basket: Basket) -> arb | fmpq | None:
    return known_value(basket.terms)


def is_costly(basket: Basket) -> bool:
    return basket.terms.rank > 2


def true_value(basket: Basket) -> arb | fmpq:
    """The price or delta at the working precision, for use inside another method."""
    known = closed_form(basket)
    return METHODS[choose(basket)[0]](basket) if known is None else known


TRUE_VALUE: dict[str, Any] = {
    "methods": METHODS,
    "choose": choose,
    "closed_form": closed_form,
    "costly": is_costly,
}
