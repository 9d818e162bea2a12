import os
import resource
import signal
import sqlite3
from contextlib import closing

import pandas as pd
import psutil
import pytest

import refprice as rp
from refprice.golden.checkpoint import checkpoint_path, open_checkpoint
from tests.golden.rigging import wait_for
from tests.support import run_cli

RESULT = ("1.0", "0", "1.0", "ok")


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_kind_of_failure_costs_only_its_row(rig):
    statuses = {
        "crash": "worker_died",
        "stuck": "time_limit",
        "slow": "time_limit",
        "raise": "error: ZeroDivisionError a bug 1 in a method",
        "refuse": "not_certified: too dear",
    }
    acts = [act for failure in statuses for act in ["fine"] * 8 + [failure]] + ["fine"]
    done = rig.run(*rig.rows(acts), "--jobs", 2, "--max-seconds", 1)
    assert done.returncode == 3 and "row 9: worker_died" in done.stdout
    table = rp.load_table(rig.work / "out.csv")
    assert [row.status for row in table] == [statuses.get(act, "ok") for act in acts]
    assert [float(row.inputs["x"]) for row in table] == list(range(len(acts)))
    assert pd.read_csv(rig.work / "out.csv", comment="#").value.isna().sum() == 5


def test_ctrl_c_a_kill_and_a_killed_worker_all_end_in_the_same_bytes(rig):
    command, output = [*rig.rows(["fine"] * 40 + ["gate"] + ["fine"] * 9), "--jobs", 1], rig.work / "out.csv"
    output.write_text("old")
    for sign, status in [(signal.SIGKILL, -9), (signal.SIGINT, 130)]:
        process = rig.start(*command)
        worker, _ = rig.at_gate()
        if sign == signal.SIGKILL:
            wait_for(lambda: b"2.71828" in checkpoint_path(output).read_bytes())
            assert "another run" in rig.run(*command).stderr
        os.killpg(process.pid, sign)
        _, errors = process.communicate(timeout=60)
        assert process.returncode == status and "Traceback" not in errors and output.read_text() == "old"
        wait_for(lambda worker=worker: has_ended(worker), 30)
        assert (1 in rig.computed()) == (sign == signal.SIGKILL)
        next((rig.folder / "waiting").iterdir()).unlink()
    (rig.work / ".out.csv.0123abcd.draft").write_text("left by a kill")
    process = rig.start(*command)
    os.kill(rig.at_gate()[0], signal.SIGKILL)
    rig.open_gate()
    assert "resuming" in process.communicate(timeout=120)[1] and process.returncode == 0
    assert sorted(os.listdir(rig.work)) == ["out.csv", "rows.csv"]
    resumed = output.read_bytes()
    assert rig.run(*command).returncode == 0 and output.read_bytes() == resumed


def test_a_full_disk_leaves_the_old_table_and_the_run_resumes(tmp_path):
    spec, output = tmp_path / "s.toml", tmp_path / "t.json"
    spec.write_text(f'quantity = "gamma.p"\n[fixed]\na = 1\n[grid]\nx = {list(range(1000))}\n')
    output.write_text("old")
    # The first limit stops the checkpoint, and the second the table.
    for size, cause in [(40_000, "checkpoint"), (110_000, "too large; once that is mended")]:

        def limit(size=size):
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        done = run_cli("table", spec, "-o", output, "--jobs", 1, preexec_fn=limit)
        assert done.returncode == 2 and cause in done.stderr
        assert "Traceback" not in done.stderr
        assert output.read_text() == "old" and not list(tmp_path.glob(".*"))
    assert "1,000 of 1,000 rows done" in run_cli("table", spec, "-o", output).stderr
    rp.generate_table(spec, tmp_path / "whole.json", jobs=1)
    assert output.read_bytes() == (tmp_path / "whole.json").read_bytes()


def interrupted(output):
    with pytest.raises(KeyboardInterrupt), open_checkpoint(output, "job") as checkpoint:
        checkpoint.add([(0, RESULT), (1, RESULT), (2, ("", "", "", "time_limit"))])
        raise KeyboardInterrupt
    return checkpoint_path(output)


def kept(output, fingerprint="job"):
    with open_checkpoint(output, fingerprint) as checkpoint:
        return checkpoint.between(0, 9)


def test_a_checkpoint_gives_back_only_sound_rows_of_the_same_job(tmp_path):
    output = tmp_path / "t.csv"
    interrupted(output)
    assert kept(output) == {0: RESULT, 1: RESULT}
    interrupted(output)
    assert kept(output, "another job") == {}
    interrupted(output).write_text("not a database" * 100)
    assert kept(output) == {}
    with closing(sqlite3.connect(interrupted(output))) as database, database:
        database.execute("UPDATE results SET cells = replace(cells, '1', '2') WHERE row = 0")
    assert kept(output) == {1: RESULT}
    assert os.listdir(tmp_path) == []
