import os
import signal
import subprocess
import sys

import pytest

from tests.golden.rigging import wait_for
from tests.support import ROOT


class Rig:
    """A folder in which the command line, and its workers, know the quantity `rigged.exp`."""

    def __init__(self, folder):
        self.folder, self.work, self.started = folder, folder / "work", []
        self.work.mkdir()
        (folder / "waiting").mkdir()
        (folder / "sitecustomize.py").write_text("from tests.golden.rigging import register\nregister()\n")
        self.env = os.environ | {
            "RIGGED": str(folder),
            "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
        }

    def rows(self, acts):
        (self.work / "rows.csv").write_text("x,act\n" + "".join(f"{x},{act}\n" for x, act in enumerate(acts)))
        return ["table", "rigged.exp", "--from", "rows.csv", "-o", "out.csv"]

    def start(self, *arguments, module="refprice", **options):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
            cwd=self.work,
            env=self.env,
            text=True,
            start_new_session=True,
            # A test run in the background inherits an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.started.append(process)
        return process

    def run(self, *arguments):
        process = self.start(*arguments)
        output, errors = process.communicate(timeout=240)
        assert "Traceback" not in errors
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def at_gate(self):
        """The ids of a worker that has reached a `gate` row, and of its parent."""
        [first, *_] = wait_for(lambda: list((self.folder / "waiting").iterdir()))
        return tuple(map(int, first.name.split()))

    def open_gate(self):
        (self.folder / "open").touch()

    def computed(self):
        """The x of each row that was begun since the last call."""
        found = set(map(int, (self.folder / "log").read_text().split()))
        (self.folder / "log").write_text("")
        return found


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path)
    yield made
    for process in made.started:
        process.kill()
        process.communicate()
