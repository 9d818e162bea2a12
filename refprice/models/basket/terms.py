"""The form that every pricing method works on, and the cases that need no method.

The discounted payoff is (sum_j amounts[j] exp(X_j - Var X_j / 2))+ for a centred Gaussian vector X. Let P_j
be the law with density exp(X_j - Var X_j / 2), and E the event that the sum is positive. Then

    price = sum_j amounts[j] P_j(E),        delta = holding * P_j(E) for the asset's j.

Calls, puts, strikes and weights of any sign differ only in the signs of the amounts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq, fmpq_mat

from refprice.core.errors import DomainError
from refprice.numerics.balls import normal_cdf
from refprice.numerics.exponential_sums import ExactSum


@dataclass(frozen=True)
class Terms:
    """A payoff with no zero amount and no two terms that move as one.

    Attributes:
        covariance: of X. For a delta it has one more row and column, the asset's.
        holding: for a delta, the derivative of the asset's amount in its spot; None for a price.
        members: for each term, which of the parts that were gathered it holds.
    """

    amounts: tuple[ExactSum, ...]
    covariance: fmpq_mat
    holding: ExactSum | None
    members: tuple[tuple[int, ...], ...]

    @property
    def count(self) -> int:
        return len(self.amounts)

    @property
    def payments(self) -> dict[int, ExactSum]:
        """The value is the sum of payments[j] P_j(E)."""
        return dict(enumerate(self.amounts)) if self.holding is None else {self.count: self.holding}

    def tilted(self) -> list[arb]:
        """For a delta, amounts whose plain chance of exercise is the asset's P_j(E). Else the amounts.

        P_j moves the mean of X by its covariance with X_j.
        """
        if self.holding is None:
            return [amount.ball() for amount in self.amounts]
        return [a.ball() * arb(self.covariance[j, self.count]).exp() for j, a in enumerate(self.amounts)]

    @cached_property
    def signs(self) -> tuple[int, ...]:
        return tuple(amount.sign() for amount in self.amounts)

    @property
    def gains(self) -> list[int]:
        return [j for j, sign in enumerate(self.signs) if sign > 0]

    @property
    def losses(self) -> list[int]:
        return [j for j, sign in enumerate(self.signs) if sign < 0]

    @cached_property
    def relative(self) -> fmpq_mat:
        """The covariance of X - X_0. Taking term 0 as the numeraire changes no P_j(E)."""
        c, rows = self.covariance, range(self.covariance.nrows())
        return fmpq_mat([[c[i, j] - c[i, 0] - c[0, j] + c[0, 0] for j in rows] for i in rows])

    @cached_property
    def rank(self) -> int:
        """How many independent Gaussian factors decide exercise."""
        rows = range(self.count)
        return int(fmpq_mat([[self.relative[i, j] for j in rows] for i in rows]).rank()) if rows else 0


def gather(
    parts: Sequence[tuple[fmpq, fmpq]],
    covariance: Sequence[Sequence[fmpq]],
    holding: tuple[int, ExactSum] | None,
) -> Terms:
    """Add up the terms whose X are equal, and drop those that come to zero. Parts are (factor, exponent)."""
    c = covariance
    groups: dict[int, list[int]] = {}
    for j in range(len(parts)):
        twin = next((i for i in groups if c[i][i] == c[i][j] == c[j][j]), j)
        groups.setdefault(twin, []).append(j)
    amounts = {j: amount for j, group in groups.items() if (amount := ExactSum.of(parts[i] for i in group))}
    if holding is not None and holding[1] and not amounts:
        raise DomainError(
            "there is no derivative here: the basket is sure to equal the strike, at the payoff's kink"
        )
    rows = [*amounts] if holding is None else [*amounts, holding[0]]
    kept = fmpq_mat(len(rows), len(rows), [c[i][j] for i in rows for j in rows])
    members = tuple(tuple(groups[j]) for j in amounts)
    return Terms(tuple(amounts.values()), kept, None if holding is None else holding[1], members)


def known_value(terms: Terms) -> arb | fmpq | None:
    """The value if exercise is sure or impossible, or if there are just two terms. Otherwise None."""
    if not any(terms.payments.values()):
        return fmpq(0)
    if len(set(terms.signs)) == 1 or only_touches_zero(terms):
        if sum(terms.signs) < 0:
            return fmpq(0)
        return ExactSum.of(part for payment in terms.payments.values() for part in payment.parts).value()
    return _margrabe(terms) if terms.count == 2 else None


def _margrabe(terms: Terms) -> arb:
    """Margrabe's formula, which is Black and Scholes's when one of the two terms is the strike."""
    variance = terms.relative[1, 1]
    moneyness = (-terms.amounts[1].ball() / terms.amounts[0].ball()).log()
    total = arb(0)
    for j, payment in terms.payments.items():
        distance = (moneyness + (terms.relative[j, 1] - variance / 2)) / arb(variance).sqrt()
        total += payment.ball() * normal_cdf(terms.signs[1] * distance)
    return total


def only_touches_zero(terms: Terms) -> bool:
    """Whether three terms on one factor have a double zero, so that the outer two always prevail.

    If the middle rate is the mean of the outer ones with weights w and 1 - w, the least ratio of the outer
    terms A and C to the middle one B is (A / w)**w (C / (1 - w))**(1 - w) / B. No ball can prove it to be 1.
    """
    if terms.count != 3 or terms.rank != 1 or any(len(amount.parts) > 1 for amount in terms.amounts):
        return False
    c = terms.relative
    order = sorted(range(3), key=lambda j: c[j, 1])
    low, middle, high = order
    if not terms.signs[low] == terms.signs[high] != terms.signs[middle]:
        return False
    weight = (c[high, 1] - c[middle, 1]) / (c[high, 1] - c[low, 1])
    sizes = [abs(terms.amounts[j].parts[0][0]) for j in order]
    powers = [terms.amounts[j].parts[0][1] - c[j, j] / 2 for j in order]
    if powers[1] != weight * powers[0] + (1 - weight) * powers[2]:
        return False
    base, target = sizes[0] * (1 - weight) / (sizes[2] * weight), sizes[1] * (1 - weight) / sizes[2]
    if base == 1:
        return bool(target == 1)
    # base**weight is rational only if base is a perfect power, which takes at least weight.q bits.
    return bool(weight.q <= base.height_bits() and base ** int(weight.p) == target ** int(weight.q))
