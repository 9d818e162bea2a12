"""The inputs that a spec ranges over, as a unit cube for a search to move in."""

import math
import random
from collections.abc import Iterator, Mapping
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_UP, Decimal
from itertools import pairwise

from flint import fmpq

from refprice.core.decimals import decimal_context
from refprice.core.domains import Reals
from refprice.core.exact import to_rational
from refprice.golden.draws import Draw, Mixture, OneOf, Range
from refprice.golden.spec import Spec

Units = tuple[float, ...]

_SMALLEST_STEP, _LARGEST_STEP = 1e-4, 0.3
_BINS = 4


class Space:
    """One axis for each draw and each axis of the grid. With no draws, a grid's gaps are searched too."""

    def __init__(self, spec: Spec) -> None:
        self._fixed = spec.fixed
        self.axes: dict[str, Draw] = dict(spec.draws)
        for name, values in spec.grid.items():
            continuous = not spec.draws and isinstance(spec.declared.parameters[name].domain, Reals)
            self.axes[name] = _with_gaps(name, values) if continuous else OneOf(values)

    def at(self, units: Units) -> dict[str, str]:
        drawn = {name: axis.at(unit) for (name, axis), unit in zip(self.axes.items(), units, strict=True)}
        return {**self._fixed, **drawn}

    def anywhere(self, source: random.Random) -> Units:
        return tuple(source.random() for _ in self.axes)

    def beside(self, units: Units, source: random.Random) -> Units:
        """A step of any scale, in one axis or in all, since a fault may be a thin ridge or a wide slope."""
        scale = math.exp(source.uniform(math.log(_SMALLEST_STEP), math.log(_LARGEST_STEP)))
        moving = source.choice([range(len(units)), [source.randrange(len(units))]])
        return tuple(
            min(max(unit + source.gauss(0, scale), 0.0), 1.0) if axis in moving else unit
            for axis, unit in enumerate(units)
        )

    def region(self, units: Units) -> tuple[int, ...]:
        return tuple(min(int(unit * _BINS), _BINS - 1) for unit in units)

    def shorter(self, name: str, point: Mapping[str, str]) -> Iterator[str]:
        """The input `name` rounded to fewer digits, fewest first, without leaving its ranges."""
        axis = self.axes[name]
        parts = axis.parts if isinstance(axis, Mixture) else (axis,)
        ranges = [part for part in parts if isinstance(part, Range)]
        if not ranges or "/" in point.get(name, "/"):
            return
        value = Decimal(point[name])
        length = len(bytes(value.as_tuple().digits).rstrip(b"\0"))
        roundings = (ROUND_HALF_EVEN, ROUND_DOWN, ROUND_UP)
        rounded = (
            decimal_context(digits, way).plus(value) for digits in range(1, length) for way in roundings
        )
        for text in dict.fromkeys(map(str, rounded)):
            if any(part.low <= to_rational(name, text) <= part.high for part in ranges):
                yield text


def _with_gaps(name: str, values: tuple[str, ...]) -> Draw:
    ends = sorted({to_rational(name, value) for value in values})
    gaps = [Range(low, high, log=low > 0) for low, high in pairwise(ends)]
    # The listed values keep a fifth of the chance: they are often the special cases.
    weights = (fmpq(max(len(gaps), 1)), *[fmpq(4)] * len(gaps))
    return Mixture(weights, (OneOf(values), *gaps))
