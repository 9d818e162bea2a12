"""`refprice list`."""

from typing import Annotated

import typer

from refprice.core.registry import lookup, quantities


def command(
    quantity: Annotated[str | None, typer.Argument(help="A quantity, such as ncx2.cdf, or a family.")] = None,
) -> None:
    """List the quantities, or describe one."""
    names = [name for name in quantities() if quantity is None or name.startswith(f"{quantity}.")]
    if quantity is not None and not names:
        _describe(quantity)
    for name in names:
        print(f"{name:<{max(map(len, names))}}  {lookup(name).doc.splitlines()[0]}")


def _describe(name: str) -> None:
    declared = lookup(name)
    print(f"{name}\n\n{declared.description}\n\nInputs:")
    for parameter in declared.parameters.values():
        default = f" (default {parameter.default_text})" if parameter.default_text else ""
        note = "" if parameter.required else default or " (optional)"
        print(f"  {parameter.name:<{max(map(len, declared.parameters))}}  {parameter.domain}{note}")
    print(f"\nMethods: {', '.join(declared.methods)}\nSource: {declared.source}")
