"""Run every method at 4 to 40 bits, where truncation shows, and require its ball to hold the second route.

A trial is one method, at one drawn input and one precision, that gives a finite ball. A cheap quantity
gets more of the time than a costly one, and so far more trials. Then each method of each family is brought
up to a floor of trials with a correct bit.
"""

import argparse
import json
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import refprice as rp
from refprice.core.precision import precision
from refprice.files.atomic import replacing
from verify.bench import print_table
from verify.trials import JUDGING_BITS, Case

# A costly method does not get every precision at every input.
_SECONDS_A_METHOD = 0.3
# A trial is charged this much beside its time, or the closed forms would take nearly all of them.
_TRIAL_SECONDS = 5e-4
# Few precisions for each input, so that the floor takes many inputs.
_LEVELS_AT_THE_FLOOR = 12
_MOST_IDLE_DRAWS = 150


def chosen(prefixes: list[str]) -> list[str]:
    return [name for name in rp.quantities() if name.startswith(tuple(prefixes) or "")]


def _family(name: str) -> str:
    return name.partition(".")[0]


class Record:
    """Counts by quantity, kept in a JSON file so that a run can go on where it stopped."""

    def __init__(self, path: Path | None, seed: int) -> None:
        self.path, self.seed = path, seed
        stored: dict[str, Any] = (
            json.loads(path.read_text()) if path and path.exists() else {"seed": seed, "quantities": {}}
        )
        if stored["seed"] != seed:
            raise SystemExit(f"{path} is the record of seed {stored['seed']}; name another file")
        self.quantities: dict[str, dict[str, Any]] = stored["quantities"]

    def of(self, name: str) -> dict[str, Any]:
        return self.quantities.setdefault(name, {"draws": 0, "seconds": 0.0, "failures": [], "found": {}})

    def cases(self, choose: Callable[[], str | None]) -> Iterator[Case]:
        """The next draw for each quantity that `choose` names, until it names none."""
        saved = time.monotonic()
        try:
            for name in iter(choose, None):
                entry, start = self.of(name), time.process_time()
                try:
                    case = Case.drawn(name, self.seed, entry["draws"])
                except Exception as error:  # the other draws still count
                    entry["failures"].append(f"{name} draw {entry['draws']}: its route raised {error!r}")
                else:
                    yield case
                entry["draws"] += 1
                entry["seconds"] += max(time.process_time() - start, 1e-6)
                if time.monotonic() > saved + 30:
                    saved = self._save()
        finally:
            self._save()

    def totals(self, names: list[str]) -> dict[tuple[str, str], Counter[str]]:
        """The counts of each method of each family."""
        totals: dict[tuple[str, str], Counter[str]] = {}
        for name in names:
            for method, counts in self.of(name)["found"].items():
                totals.setdefault((_family(name), method), Counter()).update(counts)
        return totals

    def short_of(self, floor: int, names: list[str]) -> dict[str, list[str]]:
        """The methods that are below the floor, by quantity."""
        totals = self.totals(names)
        return {
            name: short
            for name in names
            if (short := [m for m in self.of(name)["found"] if totals[_family(name), m]["sharp"] < floor])
        }

    def failures(self, names: list[str]) -> list[str]:
        return [failure for name in names for failure in self.of(name)["failures"]]

    def _save(self) -> float:
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path) as draft:
                draft.write(json.dumps({"seed": self.seed, "quantities": self.quantities}).encode())
        return time.monotonic()


def soak(case: Case, entry: dict[str, Any], levels: int, only: list[str] | None = None) -> int:
    """Count the trials of one draw in `entry`, and return how many there were."""
    trials = 0
    for method in case.methods():
        if only and method not in only:
            continue
        counts = entry["found"].setdefault(method, {"inputs": 0, "trials": 0, "sharp": 0})
        stop = time.process_time() + _SECONDS_A_METHOD * (10 if only else 1)
        precisions, before = range(4, min(40, case.bits - 4) + 1), trials
        for bits in case.random.sample(precisions, min(levels, len(precisions))):
            try:
                ball = case.attempt(method, bits)
            except Exception as error:  # a crash is a finding too
                entry["failures"].append(
                    f"{case.quantity} by {method} at {bits} bits: {error!r} at {case.inputs}"
                )
                break
            if ball is not None and ball.is_finite():
                trials += 1
                counts["trials"] += 1
                counts["sharp"] += ball.rel_accuracy_bits() >= 1
                with precision(JUDGING_BITS):
                    if not ball.overlaps(case.truth):
                        entry["failures"].append(case.miss(method, bits, ball))
                        break
            if time.process_time() > stop:
                break
        counts["inputs"] += trials > before
    return trials


def _trials(entry: dict[str, Any]) -> int:
    return sum(counts["trials"] for counts in entry["found"].values())


def _report(record: Record, names: list[str]) -> None:
    totals = record.totals(names)
    rows = (
        [*key, *(f"{count[k]:,}" for k in ("inputs", "trials", "sharp"))] for key, count in totals.items()
    )
    print_table(["family", "method", "inputs", "trials", "with a correct bit"], rows)
    for failure in record.failures(names):
        print(f"FAILED {failure}\n")
    whole, seconds = sum(totals.values(), Counter[str]()), sum(record.of(name)["seconds"] for name in names)
    print(
        f"{len(names)} quantities, {sum(record.of(name)['draws'] for name in names):,} inputs from seed "
        f"{record.seed}: {whole['trials']:,} trials, {whole['sharp']:,} with a correct bit, "
        f"{len(record.failures(names))} failures, {seconds:.0f} CPU s."
    )


def _bring_up(record: Record, names: list[str], floor: int, levels: int) -> dict[str, list[str]]:
    """Draw for the methods below the floor, and return those that the draws do not reach."""
    idle = Counter[str]()

    def likeliest() -> str | None:
        hopeful = [name for name in record.short_of(floor, names) if idle[name] < _MOST_IDLE_DRAWS]
        return min(hopeful, key=lambda name: record.of(name)["seconds"] * (1 + idle[name]), default=None)

    for case in record.cases(likeliest):
        entry, methods = record.of(case.quantity), record.short_of(floor, names)[case.quantity]
        before = sum(entry["found"][method]["sharp"] for method in methods)
        soak(case, entry, min(levels, _LEVELS_AT_THE_FLOOR), methods)
        gained = sum(entry["found"][method]["sharp"] for method in methods) - before
        idle[case.quantity] = 0 if gained else idle[case.quantity] + 1
    return record.short_of(floor, names)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m verify soak", description=__doc__)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX", help="only the quantities that start so")
    parser.add_argument(
        "--trials", type=int, default=1_000_000, help="stop at this many (default: a million)"
    )
    parser.add_argument(
        "--floor", type=int, default=0, help="least trials with a correct bit, for each method"
    )
    parser.add_argument("--levels", type=int, default=37, help="precisions for each input (default: all 37)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--record", type=Path, metavar="FILE", help="keep the counts here, and resume from them"
    )
    options = parser.parse_args(arguments)
    if not (names := chosen(options.prefixes)):
        parser.error("no quantity starts that way; `refprice list` shows them all")
    record = Record(options.record, options.seed)
    trials = {name: _trials(record.of(name)) for name in names}

    def spent(name: str) -> float:
        charged = float(record.of(name)["seconds"] + trials[name] * _TRIAL_SECONDS)
        return charged * math.sqrt(charged / max(trials[name], 1))

    def least_spent() -> str | None:
        name = min(names, key=spent)
        return name if record.of(name)["draws"] == 0 or sum(trials.values()) < options.trials else None

    for case in record.cases(least_spent):
        trials[case.quantity] += soak(case, record.of(case.quantity), options.levels)
    short = _bring_up(record, names, options.floor, options.levels)
    _report(record, names)
    for name, methods in short.items():
        print(f"FAILED the draws of {name} leave {', '.join(methods)} below the floor")
    return 1 if short or record.failures(names) else 0
