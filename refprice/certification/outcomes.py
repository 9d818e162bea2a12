"""What an implementation answered, and what became of the row."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from refprice.certification.intervals import Interval


class Outcome(StrEnum):
    """The values are keys of the JSON report."""

    PASS = "pass"
    INACCURATE = "inaccurate"
    NAN = "nan"
    INFINITE = "infinite"
    INVALID = "invalid"
    EXCEPTION = "exception"
    CRASH = "crash"
    TIMEOUT = "timeout"
    MISSING = "missing"
    UNSUPPORTED = "unsupported"
    UNDECIDED = "undecided"
    NO_REFERENCE = "no_reference"
    CONSISTENT = "consistent"
    OUTLIER = "outlier"

    @property
    def is_failure(self) -> bool:
        return self in FAILURES


OPEN = frozenset({Outcome.UNDECIDED, Outcome.NO_REFERENCE})
PASSES = frozenset({Outcome.PASS, Outcome.CONSISTENT})
FAILURES = frozenset(Outcome) - OPEN - PASSES - {Outcome.UNSUPPORTED}
# For a result with a standard error. Neither is proved.
STATISTICAL = frozenset({Outcome.CONSISTENT, Outcome.OUTLIER})


@dataclass(slots=True)
class Answer:
    """A finite number, as an interval that is a point unless it has no decimal form; or else a fault.

    Attributes:
        written: if it came as text, the decimal that stood there. `value` may be the double that prints so.
        label: its entry in the named index of a DataFrame of results.
    """

    value: Interval | None = None
    fault: Outcome | None = None
    detail: str = ""
    written: Decimal | None = None
    label: object = None


@dataclass
class Run:
    """An answer for each row, in order. They may be a stream, and the other fields are final at its end.

    Attributes:
        seconds: the implementation's own time, where that is known.
        unread: the columns of a results file that played no part.
        matched_on: the column by which its lines found their rows.
        unjudged: how many of its lines are trades that the table lacks.
        index: the names of the answers' labels.
    """

    subject: str
    answers: Iterable[Answer] = ()
    seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    matched_on: str | None = None
    unjudged: int = 0
    index: list[str] = field(default_factory=list)
