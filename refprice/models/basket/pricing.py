"""The methods for a true price or delta, and the choice among them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from refprice.core.errors import NotApplicable
from refprice.models.basket.adaptive import by_adaptive
from refprice.models.basket.contract import Basket
from refprice.models.basket.factors import widest_frame
from refprice.models.basket.lattice import by_lattice
from refprice.models.basket.nested import by_nesting, nesting_pays
from refprice.models.basket.one_factor import by_one_factor
from refprice.models.basket.terms import known_value
from refprice.models.basket.two_edges import by_two_edges

# The lattice grows with the spread of the terms, and with the distance from the money, in units of the gap.
_MOST_GAPS = 60
_MOST_VARIANCE = 50


def _lattice(basket: Basket) -> arb:
    if basket.terms.rank < 2:
        raise NotApplicable("it needs at least two independent factors")
    return by_lattice(basket.terms)


def _adaptive(basket: Basket) -> arb | fmpq:
    terms = basket.terms
    if terms.rank > 2:
        return by_nesting(terms)
    return by_two_edges(terms) if (terms.count, terms.rank) == (4, 2) else by_adaptive(terms)


METHODS: dict[str, Callable[[Basket], arb | fmpq]] = {
    "lattice": _lattice,
    "adaptive": _adaptive,
    "one_factor": lambda basket: by_one_factor(basket.terms),
}


def choose(basket: Basket) -> list[str]:
    terms = basket.terms
    if terms.rank == 1:
        return ["one_factor"]
    if terms.rank > 2 or terms.count > 4:
        return ["adaptive"] if nesting_pays(terms) else ["lattice"]
    frame = widest_frame(terms)
    if frame is None:
        return ["adaptive"]
    variance = max(terms.relative[j, j] for j in range(terms.count))
    gain, loss = (sum(terms.amounts[j].ball() for j in side) for side in (frame.gains, frame.losses))
    distance = abs(arb(-gain / loss).log()) + arb(variance).sqrt()
    is_tame = variance < _MOST_VARIANCE and distance < _MOST_GAPS * frame.gap()
    return ["lattice"] if is_tame else ["adaptive", "lattice"]


def closed_form(basket: Basket) -> arb | fmpq | None:
    return known_value(basket.terms)


def is_costly(basket: Basket) -> bool:
    return basket.terms.rank > 2


def true_value(basket: Basket) -> arb | fmpq:
    """The price or delta at the working precision, for use inside another method."""
    known = closed_form(basket)
    if known is not None:
        return known
    *first, last = choose(basket)
    for name in first:
        with suppress(NotApplicable):
            return METHODS[name](basket)
    return METHODS[last](basket)


TRUE_VALUE: dict[str, Any] = {
    "methods": METHODS,
    "choose": choose,
    "closed_form": closed_form,
    "costly": is_costly,
}
