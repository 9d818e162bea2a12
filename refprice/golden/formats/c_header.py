"""A table as a header for C99 and C++17. Doubles are in hexadecimal, which every compiler reads exactly."""

import math
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

from refprice.core.derivatives import Derivatives
from refprice.core.domains import Choice, Domain, Integers, ListOf
from refprice.golden.rows import Cells, Header, Row

_NOT_PLAIN = re.compile(rb"[^A-Za-z0-9 _.,:;+=()\[\]{}<>!#$%&'@^|~/-]")
_NUMBERS = {"DIGITS": "digits", "COUNT": "rows"}
_LIST = """#ifndef REFPRICE_LIST
#define REFPRICE_LIST
/* `count` numbers; a matrix comes row by row. A count of 1 may stand for every entry. */
typedef struct { size_t count; const double *items; } refprice_list;
#endif
"""


def write(file: BinaryIO, header: Header, sha256: str, rows: Iterable[Cells], stem: str) -> None:
    """`rows` is read twice, since the arrays of list inputs must come before the rows that point to them."""
    prefix = "refprice_" + (re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_") or "table")
    parameters = header.declared.parameters
    domains = {name: parameters[name].domain for name in header.input_columns}
    lists = [name for name, domain in domains.items() if isinstance(domain, ListOf)]
    file.write(_declarations(prefix, header, sha256, domains).encode())
    for index, cells in enumerate(rows if lists else ()):
        arguments = Row(header, cells).arguments
        for name in (name for name in lists if name in arguments):
            items = ", ".join(map(_double, _flat(arguments[name])))
            file.write(f"static const double {prefix}_{name}_{index}[] = {{{items}}};\n".encode())
    file.write(f"static const {prefix}_row {prefix}_rows[] = {{\n".encode())
    for index, cells in enumerate(rows):
        row = Row(header, cells)
        arguments = row.arguments
        fields = [_string(text) for text in row.extras.values()]
        fields += [_input(domains[name], arguments.get(name), f"{prefix}_{name}_{index}") for name in domains]
        fields += [_string(cells[-4]), _string(cells[-3]), _double(row.float64), _string(row.status)]
        file.write(f"    {{{', '.join(fields)}}},\n".encode())
    file.write(b"};\n\n#endif\n")


def _declarations(prefix: str, header: Header, sha256: str, domains: dict[str, Domain]) -> str:
    macro = prefix.upper()
    texts = {"sha256": sha256} | {
        key: header.metadata.get(key) for key in ("quantity", "defaults", "versions")
    }
    formula = header.declared.formula
    if formula is not None:
        texts |= {"formula": formula.text, "definitions": header.metadata.get("definitions")}
    fields = [f"const char *{name};" for name in _extra_fields(header.extra_columns)]
    fields += [
        f"{_type(domain)}{_symbol_field(name) if formula and name != 'wrt' else name};"
        for name, domain in domains.items()
    ]
    fields += ["const char *value;", "const char *radius;", "double float64;", "const char *status;"]
    lines = [
        '/* Certified reference values from refprice: |true - value| <= radius where status is "ok". */',
        f"#ifndef {macro}_H\n#define {macro}_H\n\n#include <math.h>\n#include <stddef.h>\n",
        *(f"#define {macro}_{key.upper()} {_string(text)}" for key, text in texts.items() if text),
        *(f"#define {macro}_{name} {int(header.metadata[key])}" for name, key in _NUMBERS.items()),
        "",
        *([_LIST] if any(isinstance(domain, ListOf) for domain in domains.values()) else []),
        "typedef struct {",
        *(f"    {field}" for field in fields),
        f"}} {prefix}_row;\n\n",
    ]
    return "\n".join(lines)


def _extra_fields(columns: Cells) -> list[str]:
    """The prefix keeps a user's column from being a keyword or a macro."""
    names: list[str] = []
    for column in columns:
        name = "extra_" + re.sub(r"[^a-z0-9]+", "_", column.lower()).strip("_")
        while name in names:
            name += str(len(names) + 1)
        names.append(name)
    return names


def _symbol_field(symbol: str) -> str:
    """A formula's symbol may be a keyword or a macro too, or not be ASCII."""
    return "input_" + re.sub(r"[^A-Za-z0-9_]", lambda found: f"U{ord(found[0]):04X}", symbol)


def _type(domain: Domain) -> str:
    types = {ListOf: "refprice_list ", Choice: "const char *", Derivatives: "const char *", Integers: "long "}
    return next((text for kind, text in types.items() if isinstance(domain, kind)), "double ")


def _input(domain: Domain, value: Any, array: str) -> str:
    if isinstance(domain, ListOf):
        return "{0, NULL}" if value is None else f"{{{len(_flat(value))}, {array}}}"
    if isinstance(domain, Choice | Derivatives):
        return _string(value or "")
    return str(value or 0) if isinstance(domain, Integers) else _double(value)


def _flat(value: Any) -> list[float]:
    return [number for item in value for number in _flat(item)] if isinstance(value, list) else [float(value)]


def _double(number: float | None) -> str:
    if number is None:
        return "NAN"
    return number.hex() if math.isfinite(number) else "HUGE_VAL" if number > 0 else "-HUGE_VAL"


def _string(text: str) -> str:
    """Octal escapes leave no quote, backslash, trigraph or line end in a user's text."""
    return '"' + _NOT_PLAIN.sub(lambda found: b"\\%03o" % found[0][0], text.encode()).decode() + '"'
