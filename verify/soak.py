"""Run every method at 4 to 40 bits, where truncation shows, and require its ball to hold the second route.

A trial is one method, at one drawn input and one precision, that gives a finite ball. A cheap quantity
gets more of the time than a costly one, and so far more trials.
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


def chosen(prefixes: list[str]) -> list[str]:
    return [name for name in rp.quantities() if name.startswith(tuple(prefixes) or "")]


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

    def cases(
        self, names: list[str], spent: Callable[[str], float], done: Callable[[], bool]
    ) -> Iterator[Case]:
        """Draws for the quantity that has `spent` least, until each has had one and the run is `done`."""
        saved = time.monotonic()
        try:
            while self.of(name := min(names, key=spent))["draws"] == 0 or not done():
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

    def failures(self, names: list[str]) -> list[str]:
        return [failure for name in names for failure in self.of(name)["failures"]]

    def _save(self) -> float:
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path) as draft:
                draft.write(json.dumps({"seed": self.seed, "quantities": self.quantities}).encode())
        return time.monotonic()


def soak(case: Case, entry: dict[str, Any], levels: int) -> int:
    """Count the trials of one draw in `entry`, and return how many there were."""
    trials = 0
    for method in case.methods():
        counts = entry["found"].setdefault(method, {"trials": 0, "sharp": 0})
        stop, precisions = time.process_time() + _SECONDS_A_METHOD, range(4, min(40, case.bits - 4) + 1)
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
    return trials


def _trials(entry: dict[str, Any]) -> int:
    return sum(counts["trials"] for counts in entry["found"].values())


def _report(record: Record, names: list[str]) -> None:
    totals: dict[tuple[str, str], Counter[str]] = {}
    for name in names:
        for method, counts in record.of(name)["found"].items():
            total = totals.setdefault((name.partition(".")[0], method), Counter())
            total.update(counts, draws=record.of(name)["draws"])
    rows = ([*key, *(f"{total[k]:,}" for k in ("draws", "trials", "sharp"))] for key, total in totals.items())
    print_table(["family", "method", "inputs", "trials", "with a correct bit"], rows)
    for failure in record.failures(names):
        print(f"FAILED {failure}\n")
    whole, seconds = sum(totals.values(), Counter[str]()), sum(record.of(name)["seconds"] for name in names)
    print(
        f"{len(names)} quantities, {sum(record.of(name)['draws'] for name in names):,} inputs from seed "
        f"{record.seed}: {whole['trials']:,} trials, {whole['sharp']:,} with a correct bit, "
        f"{len(record.failures(names))} failures, {seconds:.0f} CPU s."
    )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m verify soak", description=__doc__)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX", help="only the quantities that start so")
    parser.add_argument(
        "--trials", type=int, default=1_000_000, help="stop at this many (default: a million)"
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

    for case in record.cases(names, spent, lambda: sum(trials.values()) >= options.trials):
        trials[case.quantity] += soak(case, record.of(case.quantity), options.levels)
    _report(record, names)
    return 1 if record.failures(names) else 0
