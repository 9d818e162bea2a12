"""Grade SciPy, QuantLib and PyFENG, in every engine, on the committed tables."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path
from typing import Any

import refprice as rp
from refprice.certification.peers import Adapter, all_adapters
from refprice.certification.report import Report
from refprice.golden.table import Table

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "peers.md"
START, END = "<!-- scoreboard: python -m verify peers --write -->\n", "<!-- end of scoreboard -->\n"
LIBRARIES = {"scipy": "SciPy", "quantlib": "QuantLib", "pyfeng": "PyFENG"}

# The default tolerance is relative, and so fails a tail of 1e-200 given as 0. This one forgives that.
_LOOSE: dict[str, Any] = {"rtol": "1e-6", "atol": "1e-9"}
_ROW_SECONDS = 5


@dataclass(frozen=True)
class Grade:
    table: str
    adapter: Adapter
    strict: Report
    loose: Report

    @property
    def label(self) -> str:
        return self.table + (f", {self.adapter.engine}" if self.adapter.engine else "")

    @property
    def worst(self) -> dict[str, Any] | None:
        """The largest absolute error of the loose failures, or else the worst by the strict tolerance."""
        rows = self.loose.worst if self.loose.failures else self.strict.worst
        measured = [row for row in rows if row["abs_error"] is not None]
        return max(measured, key=lambda row: row["abs_error"], default=rows[0] if rows else None)


def grade(name: str, table: Table, adapter: Adapter) -> Grade:
    peer = f"{adapter.peer}:{adapter.engine}"
    # A report's second place goes to the largest absolute error. Each place costs a condition number.
    loose = rp.certify(table, peer=peer, worst=2, timeout=_ROW_SECONDS, **_LOOSE)
    strict = rp.certify(table, peer=peer, worst=0 if loose.failures else 1, timeout=_ROW_SECONDS)
    return Grade(name, adapter, strict, loose)


def _grades(paths: Iterable[Path]) -> Iterator[Grade]:
    for path in paths:
        table = rp.load_table(path)
        for adapter in all_adapters():
            if adapter.quantity == table.quantity:
                if sys.stderr.isatty():
                    print(path.stem, adapter.peer, adapter.engine, file=sys.stderr)
                yield grade(path.stem, table, adapter)


def _line(cells: Iterable[object]) -> str:
    return "| " + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells) + " |\n"


def _error(error: float | None) -> str:
    return "" if error is None else "over 1e308" if error == sys.float_info.max else f"{error:.1e}"


def _scores(grades: list[Grade]) -> str:
    header = [
        "table, engine",
        "rows",
        "accurate",
        "close",
        "off",
        "no number",
        "unsupported",
        "MaxAE",
        "MaxRE",
    ]
    text = _line(header) + "|---" + "|--:" * (len(header) - 1) + "|\n"
    for each in grades:
        strict, loose = each.strict, each.loose.counts
        passed = strict.counts["pass"]
        counts = [strict.rows, passed, loose["pass"] - passed, loose["inaccurate"]]
        counts += [each.loose.failures - loose["inaccurate"], loose["unsupported"]]
        text += _line([each.label, *counts, _error(strict.max_abs_error), _error(strict.max_rel_error)])
    return text + "\n"


def _ten_digits(number: str) -> str:
    return f"{Decimal(number):.10g}" if Decimal(number) else "0"


def _worst_rows(grades: list[Grade]) -> str:
    text = _line(["table, engine", "worst input", "it gives", "true value"]) + "|---" * 4 + "|\n"
    for each in grades:
        if (row := each.worst) is not None and row["outcome"] != "unsupported":
            inputs = " ".join(f"{name}={value}" for name, value in row["short_inputs"].items())
            given = _ten_digits(row["value"]) if row["abs_error"] is not None else row["outcome"]
            text += _line([each.label, f"`{inputs}`", given, _ten_digits(row["reference"])])
    return text + "\n"


def scoreboard(grades: list[Grade]) -> str:
    text = ""
    for peer, library in LIBRARIES.items():
        for approximate, kind in (
            (False, "exact formulas and quadratures"),
            (True, "approximations by design"),
        ):
            chosen = [g for g in grades if (g.adapter.peer, g.adapter.approximate) == (peer, approximate)]
            if chosen:
                text += f"### {library} {version(library)}: {kind}\n\n{_scores(chosen)}{_worst_rows(chosen)}"
    return text


def with_scoreboard(page: str, board: str) -> str:
    return page[: page.index(START)] + START + "\n" + board + page[page.index(END) :]


def main(arguments: list[str]) -> int:
    """The peers' faults are the findings, so the status is 0 unless a verdict could not be reached."""
    parser = argparse.ArgumentParser("python -m verify peers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TABLE", help="names of tables (default: all)")
    parser.add_argument("--folder", type=Path, default=ROOT / "tables", help="where the tables are")
    parser.add_argument("--write", action="store_true", help="refresh the scoreboard of docs/peers.md")
    options = parser.parse_args(arguments)
    if options.write and options.names:
        parser.error("--write grades every table")
    os.environ.setdefault("PYTHONWARNINGS", "ignore")  # the peers' workers warn on every bad row
    paths = [options.folder / f"{name}.csv" for name in options.names]
    try:
        grades = list(_grades(paths or sorted(options.folder.glob("*.csv"), key=lambda path: path.stem)))
    except (rp.RefpriceError, OSError) as error:
        parser.error(str(error))
    if not grades:
        parser.error(f"no peer covers a chosen table of {options.folder}")
    board = scoreboard(grades)
    print(board, end="")
    if options.write:
        PAGE.write_bytes(with_scoreboard(PAGE.read_text(encoding="utf-8"), board).encode())
    undecided = [g for g in grades if g.strict.counts["undecided"] or g.strict.counts["no_reference"]]
    for each in undecided:
        print(f"{each.adapter.peer} on {each.label}: some rows have no verdict", file=sys.stderr)
    return 1 if undecided else 0
