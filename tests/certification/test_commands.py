import shutil
import subprocess

import pytest

import refprice as rp
from tests.certification.helpers import has_ended, outcomes
from tests.support import run_cli

PROGRAM = r"""
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#define MODE(name) (argc > 1 && !strcmp(argv[1], name))

int main(int argc, char **argv) {
    double a, x;
    char header[99];
    if (!fgets(header, sizeof header, stdin) || strcmp(header, "a,x\n")) return 9;
    if (MODE("banner") || MODE("banner and word")) puts("pricer 2.0");
    if (MODE("header")) puts("0");
    while (MODE("flood")) puts("1");
    for (int line = 0; MODE("chatter") && line < 50000; line++) fputs("working\n", stderr);
    while (scanf("%lf,%lf", &a, &x) == 2) {
        if (x == 0.1 && MODE("word and crash")) { puts("error"); continue; }
        if (x == 7) {
            if (MODE("nan")) x = NAN;
            if (MODE("word") || MODE("banner and word")) { puts("error"); continue; }
            if (MODE("short")) return 0;
            if (strstr(argv[argc - 1], "crash")) { printf("0.0"); fflush(stdout); raise(SIGSEGV); }
            if (MODE("hang")) {
                int child = fork();
                if (child) fprintf(stderr, "child %d\n", child);
                sleep(1000);
            }
        }
        printf("%.17g\n", exp(-x));
        fflush(stdout);
    }
    return MODE("status") ? 4 : 0;
}
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    if shutil.which("cc") is None:
        pytest.skip("no C compiler")
    path = tmp_path_factory.mktemp("my programs") / "pricer"
    subprocess.run(["cc", "-x", "c", "-", "-o", path, "-lm"], input=PROGRAM, text=True, check=True)
    return path


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("banner", {}),
        ("chatter", {}),
        ("nan", {5: "nan"}),
        ("word", {5: "invalid"}),
        ("short", {5: "missing", 6: "missing"}),
        ("crash", {5: "crash", 6: "crash"}),
        ("word and crash", dict.fromkeys(range(2, 7), "crash")),
    ],
)
def test_outcomes(table, program, mode, expected):
    assert outcomes(rp.certify(table, command=[program, mode], ulps=1)) == expected


def test_a_hang_is_stopped_with_its_children(table, program):
    report = rp.certify(table, command=[program, "hang"], timeout=2)
    assert outcomes(report) == {5: "timeout", 6: "timeout"}
    assert has_ended(int(report.worst[0]["detail"].split()[-1]))


@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ("flood", "printed more than"),
        ("header", "7 results for 6 rows"),
        ("status", "status 4"),
        ("banner and word", "7 lines for 6 rows, and line 1 is 'pricer 2.0'"),
    ],
)
def test_refusals(table, program, mode, cause):
    with pytest.raises(rp.DomainError, match=cause):
        rp.certify(table, command=[program, mode])


@pytest.mark.parametrize(
    ("command", "cause"), [("", "empty"), ("'a", "quotation"), ("./absent", "could not be run")]
)
def test_bad_commands(table, command, cause):
    with pytest.raises(rp.DomainError, match=cause):
        rp.certify(table, command=command)


def test_no_shell_reads_the_command(folder, program):
    done = run_cli("certify", "table.csv", "--command", f"'{program}' $(touch one) ; touch two", cwd=folder)
    assert done.returncode == 0 and done.stdout.startswith("PASS")
    assert [path.name for path in folder.iterdir()] == ["table.csv"]
