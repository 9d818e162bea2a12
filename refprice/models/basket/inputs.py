"""The domains of the inputs that spreads, baskets and their approximations share."""

from collections.abc import Sequence
from typing import Annotated, TypeAlias

from flint import fmpq

from refprice.core.declare import Default
from refprice.core.domains import Choice, Integers, ListOf, Reals
from refprice.core.exact import Number, to_rational
from refprice.models.basket.contract import MAX_ASSETS
from refprice.models.basket.correlations import ROUNDING


class _Entries(Reals):
    """Lets a diagonal through that rounding has put above 1. `correlation_matrix` judges it."""

    def parse(self, name: str, value: object) -> fmpq:
        number = to_rational(name, value)
        return number if -1 <= number <= 1 + ROUNDING else super().parse(name, value)


Correlations: TypeAlias = Annotated[
    Sequence[Sequence[Number]] | Number, ListOf(ListOf(_Entries(at_least=-1, at_most=1)), or_single=True)
]
Sigmas: TypeAlias = Annotated[Sequence[Number] | Number, ListOf(Reals(at_least=0), or_single=True)]
OneOrEach: TypeAlias = Annotated[Sequence[Number] | Number, ListOf(Reals(), or_single=True)]
Asset: TypeAlias = Annotated[int, Integers(0, MAX_ASSETS - 1)]
Order: TypeAlias = Annotated[int, Integers(0, 2000)]
Panels: TypeAlias = Annotated[int, Integers(1, 100_000), Default(100)]
Output: TypeAlias = Annotated[str, Choice("value", "error"), Default("value")]
Outside: TypeAlias = Annotated[str, Choice("zero", "flat"), Default("zero")]
