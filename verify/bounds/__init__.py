"""Drive each remainder bound on its own, and record the largest ratio of true error to bound.

A bound can be too small by half and pass the soak, because rounding error or another bound covers for it.
Above 1 the bound is false. A bound with no drive, or whose drive never needs it, fails too.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from random import Random

import mpmath

from refprice.core.precision import precision
from verify.bench import print_table
from verify.bounds.drives import Drive, all_drives
from verify.bounds.places import all_places
from verify.bounds.probe import Probe
from verify.trials import JUDGING_BITS

_TRUTH_DIGITS = 40
_MOST_IDLE_DRAWS = 50


@dataclass
class Reading:
    name: str
    draws: int = 0
    largest: float = 0
    at: int = 0

    def faults(self) -> Iterator[str]:
        if self.largest > 1:
            yield f"{self.name} MISSES at draw {self.at}, where the error is {self.largest:.6g} of the bound"
        if self.largest == 0:
            yield f"no draw needed {self.name}"


def read(name: str, drive: Drive, seed: int, seconds: float, draws: int) -> Reading:
    """Draw until the time or the draws are spent, and until the bound has been needed."""
    reading, stop = Reading(name), time.process_time() + seconds
    with Probe(name.partition(":")[0]).attached() as probe:
        for index in count():
            is_spent = index >= draws or time.process_time() > stop
            if is_spent and (reading.largest > 0 or index >= _MOST_IDLE_DRAWS):
                break
            with precision(JUDGING_BITS), mpmath.workdps(_TRUTH_DIGITS):
                found = drive(Random(f"{name} {seed} {index}"), probe)
            if found is not None:
                reading.draws += 1
                if not found <= reading.largest:  # NaN too
                    reading.largest, reading.at = found if found > 0 else float("inf"), index
    return reading


def undriven() -> list[str]:
    driven = {name.partition(":")[0] for name in all_drives()}
    return [place for place in all_places() if place not in driven]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m verify bounds", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the bounds with one in their name")
    parser.add_argument("--seconds", type=float, default=3, help="CPU time for each bound (default: 3)")
    parser.add_argument("--draws", type=int, default=1000, help="most draws for each (default: 1000)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)

    def is_chosen(name: str) -> bool:
        return any(word in name for word in options.words or [""])

    faults = [f"{place} has no drive" for place in undriven() if is_chosen(place)]
    chosen = [pair for pair in all_drives().items() if is_chosen(pair[0])]
    if not (chosen or faults):
        parser.error("no bound has such a name")
    readings = [read(*pair, options.seed, options.seconds, options.draws) for pair in chosen]
    rows = ([f"`{one.name}`", f"{one.draws:,}", f"{one.largest:.3g}"] for one in readings)
    print_table(["bound", "draws", "largest error / bound"], rows)
    faults += [fault for one in readings for fault in one.faults()]
    for fault in faults:
        print(f"FAILED {fault}")
    print(
        f"{len(readings)} bounds in {sum(one.draws for one in readings):,} draws from seed {options.seed}: "
        f"{sum(one.largest > 0.5 for one in readings)} could not be halved; {len(faults)} failures."
    )
    return 1 if faults else 0
