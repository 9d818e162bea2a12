"""The input `wrt`, which asks for a plain partial derivative in the inputs that it names."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from refprice.core.errors import DomainError, shown, suggestion

# Names of inputs, in the order in which the quantity declares them. A repeat raises the order.
Wrt: TypeAlias = tuple[str, ...]

MAX_ORDER = 8


@dataclass(frozen=True)
class Derivatives:
    """The domain of `wrt`: any mix of `names` up to `order`, or only those `listed`."""

    names: Wrt
    listed: tuple[Wrt, ...] | None = None
    order: int = MAX_ORDER

    def parse(self, name: str, value: object) -> str | None:
        if not isinstance(value, str):
            raise DomainError(f"{name} = {shown(value)}: it must be text, {self}")
        words = value.split(maxsplit=MAX_ORDER + 1)
        unknown = next((word for word in words if word not in self.names), None)
        if unknown is not None or not self._allows(self.sorted(words)):
            raise DomainError(f"{name} = {shown(value)}: it must be {self}{suggestion(unknown, self.names)}")
        return " ".join(self.sorted(words)) or None

    def sorted(self, words: Iterable[str]) -> Wrt:
        return tuple(sorted(words, key=self.names.index))

    def after(self, taken: Wrt) -> "Derivatives | None":
        """What can still be asked of the derivative `taken`, or None if nothing can."""
        if self.listed is None:
            return Derivatives(self.names, None, self.order - len(taken))
        used = Counter(taken)
        rests = tuple(tuple((each - used).elements()) for each in map(Counter, self.listed) if each > used)
        return Derivatives(self.names, rests) if rests else None

    def _allows(self, wrt: Wrt) -> bool:
        return len(wrt) <= self.order if self.listed is None else not wrt or wrt in self.listed

    def __str__(self) -> str:
        if self.listed is None:
            return f"empty, or up to {self.order} of these with spaces between: {', '.join(self.names)}"
        return "empty, or one of " + ", ".join(f'"{" ".join(wrt)}"' for wrt in self.listed)


def listing(names: Wrt, texts: Sequence[str]) -> Derivatives:
    """The domain that allows just `texts`, such as ["spot", "spot spot"]."""
    return Derivatives(names, tuple(Derivatives(names).sorted(text.split()) for text in texts))
