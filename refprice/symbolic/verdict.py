"""What a proof attempt returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import fmpq

from refprice.core.certified import Certified
from refprice.core.exact import to_text


@dataclass(frozen=True)
class Counterexample:
    """An exact point, and enclosures of the two sides there that do not meet.

    `left` is the derivative of the price and `right` is the claim. For time integrals they are the slopes
    of the two sides in the upper limit, the symbol that `integrands_at` then names.
    """

    point: dict[str, Fraction]
    left: Certified
    right: Certified
    integrands_at: str | None = None


@dataclass(frozen=True, repr=False)
class Verdict:
    """True only if the claim is proved. `str` gives the whole report.

    Attributes:
        status: "proved", "refuted" or "undecided".
        reason: the verdict in a sentence.
        assumptions: the ranges of the symbols, and for a proof whatever else the formulas need.
        counterexample: the evidence for a refutation.
        points, digits: the sides agreed to at least `digits` digits at this many points. That is no proof.
        notes: things that look like a slip in stating the claim.
        steps: the steps as text or LaTeX, if they were asked for.
    """

    status: Literal["proved", "refuted", "undecided"]
    reason: str
    assumptions: tuple[str, ...] = ()
    counterexample: Counterexample | None = None
    points: int = 0
    digits: int = 0
    notes: tuple[str, ...] = ()
    steps: str = ""

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __repr__(self) -> str:
        return f"<Verdict {self.status}: {self.reason}>"

    def __str__(self) -> str:
        rows = []
        if found := self.counterexample:
            point = (f"{name} = {to_text(fmpq(*at.as_integer_ratio()))}" for name, at in found.point.items())
            rows += [("at", ", ".join(point) or "every point")]
            rows += [("left", _number(found.left)), ("right", _number(found.right))]
        else:
            rows += [("assuming", assumption) for assumption in self.assumptions]
        if self.status == "undecided":
            agreed = f"to {self.digits} digits or more at {self.points} point(s), which is not a proof"
            rows.append(("agreeing", agreed) if self.points else ("compared", "at no point"))
        rows += [("note", note) for note in self.notes]
        report = "\n".join([f"{self.status}: {self.reason}", *(f"  {head:<9}{text}" for head, text in rows)])
        return f"{report}\n\n{self.steps}" if self.steps else report


def _number(value: Certified) -> str:
    return str(value) if value.correctly_rounded else f"between {value.lower:g} and {value.upper:g}"
