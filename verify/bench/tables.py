"""How `refprice table` scales with rows and with jobs."""

import filecmp
import subprocess
import sys
import tempfile
from pathlib import Path

from verify.bench import print_table

_ROOT = Path(__file__).parent.parent.parent
_SPEC = """\
quantity = "ncx2.sf"
[sample]
count = {rows}
x = {{ log_uniform = [1, 2000] }}
df = {{ uniform = [0.5, 50] }}
nc = {{ log_uniform = [1, 2000] }}
"""
# A child's peak memory starts from its parent's, so a small process stands between it and this one.
_TIMER = """\
import resource, subprocess, sys, time
start = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _measure(folder: Path, rows: int, jobs: int) -> tuple[float, float]:
    """Seconds on the clock, and the peak resident megabytes of the largest process."""
    spec, output = folder / f"{rows}.toml", folder / f"{rows}-{jobs}.csv"
    spec.write_text(_SPEC.format(rows=rows))
    command = [sys.executable, "-m", "refprice", "table", str(spec), "-o", str(output), "--jobs", str(jobs)]
    timed = subprocess.run(
        [sys.executable, "-c", _TIMER, *command], cwd=_ROOT, stdout=subprocess.PIPE, check=True
    )
    seconds, peak = map(float, timed.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def run(few: int = 10_000, many: int = 100_000) -> None:
    print(
        "`refprice table` on a sample of `ncx2.sf` at 30 digits, written as CSV. Each line is one run of the "
        "whole command: time on the clock, and the peak resident memory of its largest process.\n"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = {case: _measure(folder, *case) for case in [(few, 1), (many, 1), (many, 2)]}
        same = filecmp.cmp(folder / f"{many}-1.csv", folder / f"{many}-2.csv", shallow=False)
    print_table(
        ["rows", "jobs", "seconds", "rows a second", "peak MB"],
        ([f"{n:,}", jobs, f"{t:.1f}", f"{n / t:,.0f}", f"{mb:.0f}"] for (n, jobs), (t, mb) in runs.items()),
    )
    small, large, shared = runs.values()
    print(
        f"{many / few:g} times the rows take {large[0] / small[0]:.1f} times the time and "
        f"{large[1] / small[1]:.2f} times the memory. Two jobs are {large[0] / shared[0]:.2f} times as fast "
        f"as one, and give {'the same' if same else 'DIFFERENT'} bytes.\n"
    )
