"""The methods for a true price or delta, and the choice among them."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.models.basket.adaptive import by_adaptive
from refprice.models.basket.common_factor import by_fourier, fourier_work, is_exact_fit
from refprice.models.basket.contract import Basket
from refprice.models.basket.factors import Frame, explicit_frame, widest_frame
from refprice.models.basket.lattice import by_lattice, lattice_work
from refprice.models.basket.one_factor import by_one_factor
from refprice.models.basket.smoothed import by_moments, has_lone_term
from refprice.models.basket.terms import Terms, known_value
from refprice.models.basket.two_edges import by_two_edges

# The lattice grows with the spread of the terms, and with the distance from the money, in units of the gap.
_MOST_GAPS = 60
_MOST_VARIANCE = 50
# A lattice keeps its digits in a remote tail, so it is taken whenever it is this cheap.
_CHEAP_LATTICE = 30_000
# The expansion in moments may fall short, so it goes first only when the other method is dearer than this.
_WORTH_A_TRY = 200_000


def _adaptive(terms: Terms) -> arb | fmpq:
    return by_two_edges(terms) if (terms.count, terms.rank) == (4, 2) else by_adaptive(terms)


METHODS: dict[str, Callable[[Terms], arb | fmpq]] = {
    "lattice": by_lattice,
    "adaptive": _adaptive,
    "one_factor": by_one_factor,
    "fourier": by_fourier,
    "moments": by_moments,
}


def aliases(terms: Terms) -> dict[str, str]:
    """A released use of the name `adaptive`, which the lattice serves better."""
    return {"adaptive": "lattice"} if terms.count in (4, 5) and terms.rank == terms.count - 1 else {}


def choose(terms: Terms) -> list[str]:
    """The methods to try in turn. This goes by counts of work, and never by the clock."""
    if terms.rank == 1:
        return ["one_factor"]
    if terms.rank == 2 and terms.count <= 4:
        return _on_two_factors(terms)
    lattice = lattice_work(terms)
    if lattice < _CHEAP_LATTICE:
        return ["lattice"]
    if fourier_work(terms) < lattice:
        return ["fourier"] if math.isinf(lattice) or is_exact_fit(terms) else ["fourier", "lattice"]
    return ["moments", "lattice"] if lattice > _WORTH_A_TRY and has_lone_term(terms) else ["lattice"]


def _on_two_factors(terms: Terms) -> list[str]:
    frame = explicit_frame(terms)
    if frame is not None and _is_tame(frame):
        return ["lattice"]
    frame = widest_frame(terms)
    if frame is None:
        return ["adaptive"]
    return ["lattice"] if _is_tame(frame) else ["adaptive", "lattice"]


def _is_tame(frame: Frame) -> bool:
    terms = frame.terms
    variance = max(terms.relative[j, j] for j in range(terms.count))
    gain, loss = (sum(terms.amounts[j].ball() for j in side) for side in (terms.gains, terms.losses))
    distance = abs(arb(-gain / loss).log()) + arb(variance).sqrt()
    return bool(variance < _MOST_VARIANCE and distance < _MOST_GAPS * frame.gap())


def true_value(terms: Terms) -> arb | fmpq:
    """The price or delta at the working precision, for use inside another method."""
    known = known_value(terms)
    if known is not None:
        return known
    *first, last = choose(terms)
    for name in first:
        with suppress(NotApplicable, OutOfReach):
            return METHODS[name](terms)
    return METHODS[last](terms)


def _of_terms(function: Callable[[Terms], Any]) -> Callable[[Basket], Any]:
    return lambda basket: function(basket.terms)


TRUE_VALUE: dict[str, Any] = {
    "methods": {name: _of_terms(method) for name, method in METHODS.items()},
    "choose": _of_terms(choose),
    "aliases": _of_terms(aliases),
    "closed_form": _of_terms(known_value),
    "costly": _of_terms(lambda terms: terms.rank > 2),
}
