"""The pictures of the HTML report, as PNG data that can stand in the page itself."""

import base64
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from refprice.certification.outcomes import OPEN
from refprice.certification.reports.ledger import Line
from refprice.core.extras import import_extra

PASS, FAIL, _FAULT = "#2b6cb0", "#d9480f", "#6b21a8"
INK = "#555e6b"
# Errors beyond these powers of ten of the allowance are drawn at the edge.
_FLOOR, _CEILING = -8, 12
_MOST_DIGITS = 17
_PLOTTABLE = 1e150
_MOST_POINTS = 2000


def thinned(lines: Iterable[Line]) -> list[Line]:
    """The rows that can be drawn. Of many, an even sample of each outcome, with its largest error."""
    kept: dict[str, list[Line]] = defaultdict(list)
    seen, strides = defaultdict[str, int](int), defaultdict[str, int](lambda: 1)
    peaks: dict[str, Line] = {}
    for line in (line for line in lines if line.excess is not None or line.outcome.is_failure):
        kind = line.outcome
        if seen[kind] % strides[kind] == 0:
            kept[kind].append(line)
        seen[kind] += 1
        if len(kept[kind]) > _MOST_POINTS:
            kept[kind], strides[kind] = kept[kind][::2], 2 * strides[kind]
        if (line.excess or 0) > (peaks.setdefault(kind, line).excess or 0):
            peaks[kind] = line
    return [line for kind in kept for line in (*kept[kind], *[peaks[kind]] * (strides[kind] > 1))]


def height(line: Line) -> float | None:
    """log10 of the error over its allowance, which is at most 0 for a pass and at least 0 for a failure."""
    return None if line.excess is None else math.log10(min(max(line.excess, 10.0**_FLOOR), 10.0**_CEILING))


def new_axes(title: str, label: str) -> Any:
    figure = import_extra("matplotlib.figure", "report").Figure(
        figsize=(4.4, 3), dpi=150, layout="constrained"
    )
    axes = figure.add_subplot(ylabel=label)
    axes.set_xlabel(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8, colors=INK)
    axes.grid(axis="y", color="#e5e8ec")
    axes.set_axisbelow(True)
    return axes


def as_uri(axes: Any) -> str:
    picture = io.BytesIO()
    axes.figure.savefig(picture, format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def digits_histogram(lines: Iterable[Line]) -> str:
    axes = new_axes("correct significant digits", "rows")
    heights = {True: [0] * (_MOST_DIGITS + 1), False: [0] * (_MOST_DIGITS + 1)}
    for line in lines:
        if line.relative is not None or line.outcome.is_failure:
            error = 1 if line.relative is None else min(max(line.relative, 0.1 ** (_MOST_DIGITS + 1)), 1)
            heights[line.outcome.is_failure][min(math.floor(-math.log10(error)), _MOST_DIGITS)] += 1
    places = range(_MOST_DIGITS + 1)
    axes.bar(places, heights[False], color=PASS)
    axes.bar(places, heights[True], bottom=heights[False], color=FAIL)
    axes.set_xticks(places, [*map(str, places[:-1]), f"  {_MOST_DIGITS}+"], fontsize=7)
    axes.set_ylim(0, 1.05 * max(1, *map(sum, zip(*heights.values(), strict=True))))
    axes.yaxis.get_major_locator().set_params(integer=True)
    return as_uri(axes)


def error_plots(rows: Sequence[Line]) -> list[tuple[str, str]]:
    """The error against each input that varies. A list is shown by the first of its entries that does."""
    columns: dict[str, dict[str, list[tuple[Any, Line]]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        for name, given in row.case.inputs.floats().items():
            for title, value in _entries(name, given):
                columns[name][title].append((value, row))
    plots = []
    for entries in columns.values():
        for title, points in entries.items():
            values = [value for value, _ in points]
            if len(set(values)) > 1:
                plots.append((title, scatter(title, values, [row for _, row in points])))
                break
    return plots or [("row", scatter("row", [row.case.number for row in rows], rows))]


def _entries(title: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, list):
        yield title, value
        return
    for index, entry in enumerate(value):
        yield from _entries(f"{title}[{index}]", entry)
    yield f"length of {title}", len(value)


def scatter(title: str, values: list[Any], rows: Sequence[Line]) -> str:
    axes = new_axes(title, "error / allowance")
    if any(isinstance(value, str) for value in values):
        words = sorted(set(values))
        axes.set_xticks(range(len(words)), words)
        # Spread each word's points sideways, so that they do not hide each other.
        values = [words.index(word) + (index * 0.618 % 1 - 0.5) / 2 for index, word in enumerate(values)]
    elif title in ("row", "contract"):
        axes.xaxis.get_major_locator().set_params(integer=True)
    else:
        values = [min(max(value, -_PLOTTABLE), _PLOTTABLE) for value in values]
        _choose_scale(axes, values)
    heights = [height(row) for row in rows]
    known = [0, *(each for each in heights if each is not None)]
    low, high = math.floor(min(*known, -1)), math.ceil(max(*known, 1))
    series: dict[str, list[tuple[float, float]]] = {PASS: [], INK: [], FAIL: [], _FAULT: []}
    for value, row, each in zip(values, rows, heights, strict=True):
        colour = FAIL if row.outcome.is_failure else INK if row.outcome in OPEN else PASS
        series[_FAULT if each is None else colour].append((value, high + 0.3 if each is None else each))
    for colour, drawn in series.items():
        if drawn:
            marker, size = "x" if colour == _FAULT else "o", 2.8 if len(rows) > 60 else 4.5
            axes.plot(*zip(*drawn, strict=True), marker, color=colour, markersize=size, alpha=0.7)
    axes.axhline(0, color=INK, linestyle="--", linewidth=0.8)
    powers = [power for power in range(low, high + 1) if power % math.ceil((high - low) / 7) == 0]
    axes.set_yticks(powers, [f"1e{power}" if power else "1" for power in powers])
    axes.set_ylim(low - 0.6, high + 0.6)
    return as_uri(axes)


def _choose_scale(axes: Any, values: list[float]) -> None:
    sizes = sorted(max(abs(value), 1 / _PLOTTABLE) for value in values if value)
    if not sizes or sizes[-1] < max(5 * sizes[len(sizes) // 2], 50 * sizes[0]):
        return
    if min(values) >= 1 / _PLOTTABLE:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=10.0 ** math.floor(math.log10(sizes[len(sizes) // 20])))
        axes.xaxis.get_major_locator().set_params(numticks=7)
