"""The papers' printed figures beside certified ones.

Each module here with a function `figures() -> Iterable[Figure]` is a paper, and the first line of its
docstring is the title. A module may also have `report() -> bool`, which prints measurements that are
not single figures and says whether they came out as the docs state.
"""

import argparse
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any, Literal

import mpmath

from refprice import Certified
from verify.bench import print_table
from verify.plugins import chosen_functions

LEAST_DIGITS = 20


@dataclass(frozen=True)
class Figure:
    """One number of a paper, and the truth.

    Attributes:
        table: where it stands, such as "Table 7.1". Neighbours with the same table print together.
        row: which entry it is, such as "sigma = 20%".
        printed: the paper's figure as decimal text, with just the digits that the paper shows.
        certified: the true value, to at least 20 digits.
        claim: what the paper says of the figure: that it is the true value, or a bound on it.
        tolerance: for a value, the absolute error that the paper allows itself, as decimal text. By
            default one unit in the last printed place, which covers truncation as well as rounding.
        erratum: if the claim is known to be false, why, in a line. A figure with an erratum must
            disagree, and one without must agree.
    """

    table: str
    row: str
    printed: str
    certified: Certified
    claim: Literal["value", "lower bound", "upper bound"] = "value"
    tolerance: str | None = None
    erratum: str = ""

    def __post_init__(self) -> None:
        if self.certified.digits < LEAST_DIGITS:
            raise ValueError(f"{self.table}, {self.row}: certify at least {LEAST_DIGITS} digits")

    @property
    def holds(self) -> bool | None:
        """Whether the claim is proved true or proved false; None if the enclosure is too wide to say."""
        printed = Fraction(self.printed)
        lower, upper = Fraction(self.certified.lower), Fraction(self.certified.upper)
        if self.claim == "value":
            slack = Fraction(self.tolerance or self._last_place())
            least, most = printed - slack, printed + slack
        elif self.claim == "lower bound":
            least, most = printed, max(printed, upper)
        else:
            least, most = min(printed, lower), printed
        if least <= lower and upper <= most:
            return True
        return False if upper < least or most < lower else None

    @property
    def as_recorded(self) -> bool:
        return self.holds is (not self.erratum)

    @property
    def agreeing_digits(self) -> int:
        """The significant digits of the printed figure that are right to within one unit."""
        printed, true = Decimal(self.printed), Decimal(str(self.certified))
        shown = len(printed.as_tuple().digits)
        if printed == true:
            return shown
        return max(0, min(shown, true.adjusted() - (printed - true).adjusted()))

    def _last_place(self) -> Decimal:
        return Decimal(1).scaleb(int(Decimal(self.printed).as_tuple().exponent))


def twelve_digits(value: Any) -> str:
    """The "printed" figure of a formula that was evaluated in mpmath."""
    return str(mpmath.nstr(value, 12, strip_zeros=False))


def _verdict(figure: Figure) -> str:
    if figure.holds is None:
        return "UNDECIDED"
    if figure.erratum:
        return "erratum" if figure.as_recorded else "AGREES, YET IS LISTED AS AN ERRATUM"
    if not figure.holds:
        return "DISAGREES"
    if figure.claim != "value":
        return f"valid {figure.claim}"
    return f"within {figure.tolerance}" if figure.tolerance else "agrees"


def _positional(number: object) -> str:
    return format(Decimal(str(number)), "f")


def print_figures(figures: list[Figure]) -> None:
    for table, group in groupby(figures, lambda figure: figure.table):
        entries = list(group)
        print(f"### {table}\n")
        print_table(
            ["entry", "printed", "certified", "digits that agree", "verdict"],
            (
                [f.row, _positional(f.printed), _positional(f.certified), f.agreeing_digits, _verdict(f)]
                for f in entries
            ),
        )
        for erratum in dict.fromkeys(f.erratum for f in entries if f.erratum):
            print(f"Erratum: {erratum}\n")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m verify papers", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="modules of verify/papers (default: all)")
    papers = chosen_functions(__name__, "figures", parser.parse_args(arguments).names, parser)
    seen: list[Figure] = []
    reports_hold = True
    for figures in papers.values():
        module = sys.modules[figures.__module__]
        print(f"## {(module.__doc__ or module.__name__).splitlines()[0].rstrip('.')}\n", flush=True)
        found = list(figures())
        print_figures(found)
        seen += found
        if hasattr(module, "report"):
            reports_hold &= module.report()
    errata = sum(bool(figure.erratum) and figure.as_recorded for figure in seen)
    surprises = sum(not figure.as_recorded for figure in seen)
    print(
        f"{len(seen)} figures: {len(seen) - errata - surprises} agree, {errata} are recorded errata, "
        f"{surprises} are unexplained."
    )
    return 0 if seen and reports_hold and not surprises else 1
