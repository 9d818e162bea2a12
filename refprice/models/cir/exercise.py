"""The bond that an option delivers, and the short rate at which it is worth the strike."""

from dataclasses import dataclass

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import shown_number
from refprice.core.precision import checkpoint
from refprice.models.cir.model import Model, Payments, payments
from refprice.numerics.roots import increasing_root


@dataclass(frozen=True)
class Exercise:
    """The exchange, at `expiry`, of `strike` for `payments`, whose times count from today."""

    model: Model
    strike: fmpq
    expiry: fmpq
    payments: Payments

    @classmethod
    def zero_coupon(cls, strike: fmpq, expiry: fmpq, maturity: fmpq, **model: fmpq) -> "Exercise":
        if expiry > maturity:
            raise DomainError(
                f"expiry = {shown_number(expiry)}: it must be <= maturity = {shown_number(maturity)}; "
                "both count from today"
            )
        return cls(Model.of(**model), strike, expiry, ((maturity, fmpq(1)),))

    @classmethod
    def with_coupons(
        cls, strike: fmpq, expiry: fmpq, times: tuple[fmpq, ...], amounts: tuple[fmpq, ...], **model: fmpq
    ) -> "Exercise":
        delivered = tuple((time, amount) for time, amount in payments(times, amounts) if time > expiry)
        if not delivered:
            raise DomainError(
                f"expiry = {shown_number(expiry)}: it must be before the last of the times with an amount "
                "> 0, since only later payments are delivered; all count from today"
            )
        return cls(Model.of(**model), strike, expiry, delivered)

    @property
    def total(self) -> fmpq:
        return sum((amount for _, amount in self.payments), fmpq(0))

    @property
    def is_due_at_expiry(self) -> bool:
        return all(time == self.expiry for time, _ in self.payments)


def zero_critical_rate(exercise: Exercise) -> fmpq | None:
    """With no drift a rate of zero stays there, and so the bond is then worth the sum of its payments."""
    return fmpq(0) if exercise.model.drift == 0 and exercise.strike == exercise.total else None


def solve_critical_rate(exercise: Exercise) -> arb:
    """The r at which the sum of amount * A exp(-B r) equals the strike: Sousa (3.11c) and (3.13).

    Every B and amount is positive, so the sum falls strictly from infinity to 0 over the real line, and a
    positive strike is met once. `increasing_root` proves the bracket by a change of sign.
    """
    terms = []
    for time, amount in exercise.payments:
        checkpoint()
        bond = exercise.model.zero_coupon(time - exercise.expiry)
        terms.append((bond.log_highest + arb(amount / exercise.strike).log(), bond.duration))
    if len(terms) == 1:
        return terms[0][0] / terms[0][1]

    def shortfall(rate: arb) -> arb:
        return -sum(((level - duration * rate).exp() for level, duration in terms), arb(0)).log()

    def slope(rate: arb) -> arb:
        shares = [((level - duration * rate).exp(), duration) for level, duration in terms]
        weighted = sum((share * duration for share, duration in shares), arb(0))
        return weighted / sum((share for share, _ in shares), arb(0))

    # The root lies just beyond the highest rate at which one payment alone is worth the strike.
    guess = max((level / duration).mid() for level, duration in terms)
    return increasing_root(shortfall, slope, guess, scale=1 / slope(guess))
