"""`validate --init`: a first plan from a file's headers and cells, with every guess marked."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from refprice.certification.reports.text import printable
from refprice.certification.subjects.answers import from_text
from refprice.certification.subjects.ids import is_id_name
from refprice.core.errors import DomainError
from refprice.files.sheets import read_sheet
from refprice.files.sheets.header import find_header, folded
from refprice.files.sheets.numbers import bare, readings
from refprice.files.sheets.opening import layouts_of
from refprice.validation.allowances import printed_decimals
from refprice.validation.dates import DateReader

_GREEKS = ("delta", "gamma", "vega", "theta", "rho")
# Each is matched against a header's letters, without any unit in brackets. The first role to fit takes it.
_ROLES = {
    "kind": "kind|cp|pc|callput|putcall|(opt(ion)?)?type|flag|right",
    "style": "(exercise|option)?style|exercise(type)?",
    "spot": "s0?|spot(price|px|ref)?|(underlying|stock|und)(price|px|spot)|underlying",
    "strike": "k|x|strike(price|px)?|exerciseprice",
    "valuation": "(val(uation|ue)?|pricing|asof|cob|quote|run)(date|dt)|asof|today|date",
    "maturity": "t|tau|tt[me]|(maturity|expiry|expiration|exp|mat)(date|dt|years?|yrs|days)?"
    "|time(to(maturity|expiry))?|tenor|years|days",
    "rate": "r|rf|(riskfree|interest|int|disc(ount)?|zero|rf)?rate(pct)?|riskfree",
    "dividend": "q|div(idend)?s?(yield|yld|rate)?(pct)?|yield",
    "sigma": "sigma|iv|(imp(lied|l)?)?vol(atility)?(pct)?",
    "price": "n?pv|mtm|mark|premium|(model|option|theo|our|desk|fair)?(price|value|px)|theo",
    **{greek: f"(model|our|desk|bs)?{greek}(per)?(pct|day|pt|bp)?" for greek in _GREEKS},
}
_WORDS = {
    "kind": {"call": "c|call|ce|\\+?1", "put": "p|put|pe|-1"},
    "style": {"black_scholes": "e|eu|eur|euro|european", "american": "a|am|ame?r?|american"},
}
_USUAL_UNITS = {"vega": "100 if per 1%", "rho": "100 if per 1%", "theta": "365 if per day"}
_ROWS_READ = 2000


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]

    @property
    def numbers(self) -> list[str]:
        found = (readings(bare(cell)) for cell in self.cells)
        return [text for each in found if (text := each.point or each.comma)]

    @property
    def typical(self) -> float:
        sizes = sorted(size for text in self.numbers if (size := abs(float(text))))
        return sizes[len(sizes) // 2] if sizes else 0

    @property
    def holds_dates(self) -> bool:
        """As words, or as numbers too large for a time. A fraction such as 91/365 is neither."""
        if re.fullmatch(r"\d+/\d+", self.cells[0]):
            return False
        return 2 * len(self.numbers) < len(self.cells) or self.typical > 20_000


def draft_plan(path: Path, folder: Path, encoding: str | None) -> str:
    """The text of a plan for the file at `path`, to be kept in `folder`."""
    columns, roles = _columns(path, encoding), dict[str, _Column]()
    for role, pattern in _ROLES.items():
        fitting = (each for each in columns if _fits(pattern, each.name) and each not in roles.values())
        if found := next((each for each in fitting if _is_plausible(role, each)), None):
            roles[role] = found
    if named := next(
        (each for each in columns if is_id_name(each.name) and each not in roles.values()), None
    ):
        roles["id"] = named
    model = _mapped("style", roles["style"]) if "style" in roles else '"black_scholes"'
    lines = [
        "# A draft. Check each line marked GUESS, and fill in each marked TODO.",
        f"contracts = {_quoted(Path(os.path.relpath(path, folder)).as_posix())}",
        *([f"encoding = {_quoted(encoding)}"] if encoding else []),
        f"model = {model}  # GUESS",
        *([f"id = {_quoted(named.name)}  # GUESS"] if named else []),
        *_date_order(
            [roles[role] for role in ("valuation", "maturity") if role in roles and roles[role].holds_dates]
        ),
        "\n[inputs]  # our name = theirs, and ours = theirs * unit",
        *_inputs(roles),
        "\n[results]  # tolerances are in their units",
        *_results(roles),
    ]
    if left := [each.name for each in columns if each not in roles.values()]:
        lines.append(f"\n# Not read: {printable(', '.join(left))}")
    return "\n".join(lines) + "\n"


def _columns(path: Path, encoding: str | None) -> list[_Column]:
    name = str(path)
    layouts = layouts_of(name, [], encoding)
    cells = {cell for layout in layouts for _, record in layout.head for cell in record}
    cells = {cell for cell in cells if not re.search(r"[,;|\t]", cell)}  # these were split wrongly
    known = sorted(cell for cell in cells if any(_fits(pattern, cell) for pattern in _ROLES.values()))
    header = find_header(name, layouts, known or list(_ROLES)).cells
    once = [cell for cell in header if cell and list(map(folded, header)).count(folded(cell)) == 1]
    sheet = read_sheet(path, [], text_columns=once, encoding=encoding)
    rows = list(islice(sheet, _ROWS_READ))
    return [
        _Column(column, [row.cells[column] for row in rows if row.cells[column]]) for column in sheet.columns
    ]


def _fits(pattern: str, header: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(r"[(\[].*|[^a-z0]", "", header[:80].lower())))


def _is_plausible(role: str, column: _Column) -> bool:
    if role in _WORDS:
        return bool(_words(role, column))
    return bool(column.cells) and (
        role in ("valuation", "maturity") or 2 * len(column.numbers) >= len(column.cells)
    )


def _words(role: str, column: _Column) -> dict[str, str]:
    pairs = (
        (cell, ours)
        for cell in column.cells
        for ours, theirs in _WORDS[role].items()
        if re.fullmatch(theirs, cell, re.I)
    )
    return dict(pairs)


def _quoted(text: str) -> str:
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'


def _mapped(role: str, column: _Column) -> str:
    values = ", ".join(
        f"{_quoted(theirs)} = {_quoted(ours)}" for theirs, ours in _words(role, column).items()
    )
    return f"{{ name = {_quoted(column.name)}, values = {{ {values} }} }}"


def _date_order(columns: list[_Column]) -> Iterator[str]:
    cells = [cell for column in columns for cell in column.cells]

    def readable(order: str | None) -> int:
        reader, count = DateReader(order), 0
        for cell in cells:
            with suppress(DomainError):
                count += bool(reader.read("", cell))
        return count

    counts = {order: readable(order) for order in ("dmy", "mdy", "serial")}
    best = [order for order, count in counts.items() if count == max(counts.values())]
    if counts[best[0]] > readable(None):
        yield (
            f'date_order = "{best[0].upper()}"  # GUESS'
            if len(best) == 1
            else '# date_order = "DMY"  # TODO: or "MDY"'
        )


def _inputs(roles: dict[str, _Column]) -> Iterator[str]:
    for role in ("kind", "spot", "strike", "maturity", "rate", "dividend", "sigma"):
        if (column := roles.get(role)) is None:
            yield (
                "dividend = { value = 0 }  # GUESS"
                if role == "dividend"
                else f'# {role} = "?"  # TODO: its column, or {{ value = ... }}'
            )
            continue
        name = _quoted(column.name)
        if role == "kind":
            yield f"kind = {_mapped(role, column)}  # GUESS"
        elif role == "maturity" and column.holds_dates:
            start = _quoted(roles["valuation"].name if "valuation" in roles else "?")
            todo = "" if "valuation" in roles else "; TODO: the valuation date, as in 2026-01-15"
            span = f'from = {start}, to = {name}, day_count = "ACT/365F"'
            yield f"maturity = {{ {span} }}  # GUESS: the day count{todo}"
        elif role == "maturity" and "day" in column.name.lower():
            yield f'maturity = {{ name = {name}, unit = "1/365" }}  # GUESS: calendar days'
        elif role in ("rate", "dividend", "sigma") and column.typical > (3 if role == "sigma" else 0.3):
            yield f"{role} = {{ name = {name}, unit = 0.01 }}  # GUESS: a percentage"
        else:
            yield f"{role} = {name}  # GUESS"


def _results(roles: dict[str, _Column]) -> Iterator[str]:
    if not any(role in roles for role in ("price", *_GREEKS)):
        yield '# price = { name = "?", decimals = 4 }  # TODO: its column, or function = "module:name"'
    for role in (role for role in ("price", *_GREEKS) if role in roles):
        decimals = printed_decimals(map(from_text, roles[role].numbers)) or 0
        tolerance = f"decimals = {decimals}" if decimals < 10 else "atol = 1e-10"
        unit = f"; add unit = {_USUAL_UNITS[role]}" if role in _USUAL_UNITS else ""
        only = ', models = ["black_scholes"]' if role in _USUAL_UNITS and "style" in roles else ""
        yield f"{role} = {{ name = {_quoted(roles[role].name)}, {tolerance}{only} }}  # GUESS{unit}"
