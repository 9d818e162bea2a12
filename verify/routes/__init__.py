"""Second routes in mpmath. They share no numerics with refprice, and import nothing from it.

Each module here has `ROUTES`, a dictionary from a quantity's name to its `Route`.
"""

import importlib
import math
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

import mpmath


@dataclass(frozen=True)
class Route:
    """An independent way to one quantity.

    Attributes:
        draw: random inputs by name, with numbers as decimal text.
        value: the quantity at those inputs, passed by keyword, good to `mpmath.mp.dps` digits.
        max_digits: the most that the route, or refprice, can give in a second or so.
    """

    draw: Callable[[Random], dict[str, Any]]
    value: Callable[..., Any]
    max_digits: int = 40


def all_routes() -> dict[str, Route]:
    modules = (
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return {name: route for module in modules for name, route in getattr(module, "ROUTES", {}).items()}


def uniform(random: Random, low: float, high: float) -> str:
    return f"{random.uniform(low, high):.6g}"


def log_uniform(random: Random, low: float, high: float) -> str:
    return f"{math.exp(random.uniform(math.log(low), math.log(high))):.6g}"


def reals(*texts: Any) -> list[Any]:
    """Inputs as mpmath numbers at the current precision."""
    return [mpmath.mpf(text) for text in texts]
