"""`refprice eval`."""

import json
import math
from typing import Annotated

import typer

from refprice.core.certified import Certified
from refprice.core.errors import DomainError, shown
from refprice.core.quantity import DEFAULT_DIGITS, DEFAULT_MAX_SECONDS, OPTION_DEFAULTS
from refprice.core.registry import evaluate


def command(
    quantity: Annotated[str, typer.Argument(help="A name from `refprice list`.")],
    inputs: Annotated[
        list[str] | None, typer.Argument(help="name=value, exact: x=0.1, maturity=91/365, spots=100,96.")
    ] = None,
    digits: Annotated[str, typer.Option(metavar="N", help="Significant digits.")] = str(DEFAULT_DIGITS),
    method: Annotated[str | None, typer.Option(help="Use this method, not the cheapest.")] = None,
    abs_tol: Annotated[str | None, typer.Option(help="Accept this width, for a value near zero.")] = None,
    max_seconds: Annotated[str, typer.Option(metavar="S", help="Time limit.")] = str(DEFAULT_MAX_SECONDS),
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Print one certified value, and then its enclosure."""
    given = _by_name(inputs or [])
    options = {"digits": digits, "method": method, "abs_tol": abs_tol, "max_seconds": max_seconds}
    value = evaluate(quantity, **(options | given))
    if as_json:
        named = {name: text for name, text in given.items() if name not in OPTION_DEFAULTS}
        print(json.dumps({"quantity": quantity, "inputs": named, **_fields(value)}))
        return
    print(f"{value}\nlower   {value.lower:g}\nupper   {value.upper:g}\nmethod  {value.method}")
    if not value.correctly_rounded:
        print("The enclosure is proved, but it leaves the rounding of the first line open.")


def _by_name(pairs: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise DomainError(f"{shown(pair)}: write each input as name=value, with no spaces")
        if name in given:
            raise DomainError(f"{shown(name)} is given twice")
        given[name] = text
    return given


def _fields(value: Certified) -> dict[str, object]:
    return {
        "value": str(value),
        "lower": f"{value.lower:g}",
        "upper": f"{value.upper:g}",
        "float64": float(value) if math.isfinite(float(value)) else None,
        "digits": value.digits,
        "method": value.method,
        "correctly_rounded": value.correctly_rounded,
    }
