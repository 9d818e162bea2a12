"""The errors that callers see, and the two signals by which a method declines.

`PrecisionError` is in `certified`, since it carries an enclosure.
"""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from flint import arb


class RefpriceError(Exception):
    """The base of every error that refprice raises on purpose."""


class DomainError(RefpriceError, ValueError):
    """Bad input. The message names the parameter or file, the value, and what is allowed."""


class MissingExtraError(RefpriceError, ImportError):
    """An optional dependency is not installed. The message gives the install command."""


class NotApplicable(RefpriceError):
    """A method does not cover these inputs. A caller who named the method gets a DomainError."""


class OutOfReach(RefpriceError):
    """A method would cost too much here. The caller gets a PrecisionError, with `ball` as its best."""

    def __init__(self, reason: str, ball: arb | None = None) -> None:
        super().__init__(reason)
        self.ball = ball


@contextmanager
def located(place: str) -> Iterator[None]:
    """Start the message of a DomainError with where it arose."""
    try:
        yield
    except DomainError as error:
        raise type(error)(f"{place}: {error}") from None


def shown(value: object, limit: int = 60) -> str:
    """A user's value for a message: on one line, with control characters escaped, and cut short."""
    try:
        text = repr(value if not isinstance(value, str) else value[: limit + 1])
    except (ValueError, RecursionError):  # Python refuses to print a huge integer
        return f"a very large {type(value).__name__}"
    text = " ".join(text.splitlines())
    return text if len(text) <= limit else text[:limit] + "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """' (did you mean ...?)' when `word` is close to one of `choices`, and otherwise nothing."""
    close = difflib.get_close_matches(word[:80].lower(), list(choices), 1) if isinstance(word, str) else []
    return f" (did you mean {close[0]}?)" if close else ""
