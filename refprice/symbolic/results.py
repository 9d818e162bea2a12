"""The built-in results, which two TOML files state in the language of users' claims."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import resources
from typing import Any, NamedTuple

from refprice.core.errors import DomainError, shown, suggestion
from refprice.core.toml_files import parse_toml
from refprice.symbolic.claims import Claim, from_table


class Result(NamedTuple):
    claim: Claim
    status: str
    description: str


@functools.cache
def load() -> Mapping[str, Result]:
    """Every result by name. One that is stated in several settings gets each setting's suffix."""
    return load_file("results.toml") | load_file("everyday.toml")


def load_file(file: str) -> dict[str, Result]:
    content = parse_toml(resources.files(__package__).joinpath(file).read_text("utf-8"), file)
    settings, loaded = content["settings"], {}
    for name, entry in content["results"].items():
        status, names = entry.pop("status", "proved"), entry.pop("in")
        for setting in map(settings.get, names):
            layers = [setting, entry]
            while "extends" in layers[0]:
                layers.insert(0, settings[layers[0]["extends"]])
            tables = {key: _merged(layers, key) for key in ("definitions", "ranges")}
            claim = replace(from_table(entry | tables), shares_definitions=True)
            loaded[name + setting.get("suffix", "")] = Result(claim, status, entry["description"])
    return loaded


def _merged(layers: Iterable[Mapping[str, Any]], key: str) -> dict[str, object]:
    return {name: value for layer in layers for name, value in layer.get(key, {}).items()}


def lookup(name: str) -> Result:
    if not isinstance(name, str) or name not in load():
        hint = suggestion(name, load())
        raise DomainError(
            f"there is no built-in result {shown(name)}{hint}; `refprice prove --list` shows them"
        )
    return load()[name]


def select(word: str) -> list[str]:
    """The result of that name, or else those whose names continue it, as cev-call-delta-below does cev."""
    group = [name for name in load() if name.startswith(f"{word}-")]
    if word in load() or not group:
        lookup(word)
        return [word]
    return group
