"""Benchmarks: ratios against a peer, measured in one run.

Each module here with a function `run() -> None` is a benchmark, and prints its tables as Markdown.
"""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence

from verify.plugins import chosen_functions


def cpu_seconds(call: Callable[[], object], budget: float = 0.5) -> float:
    """CPU time for one call: the best of five batches that fill about `budget` seconds, after a warm-up."""

    def batch(count: int) -> float:
        start = time.process_time()
        for _ in range(count):
            call()
        return (time.process_time() - start) / count

    first = batch(1)
    if first > budget:
        return min(first, batch(1)) if first < 10 * budget else first
    count = max(1, int(budget / 5 / max(first, 1e-5)))
    return min(batch(count) for _ in range(5))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m verify bench", description="Time refprice against its peers.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="modules of verify/bench (default: all)")
    for name, run in chosen_functions(__name__, "run", parser.parse_args(arguments).names, parser).items():
        print(f"## {name}\n", flush=True)
        run()
    return 0
