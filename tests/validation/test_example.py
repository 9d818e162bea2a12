"""The book under docs. Its marks came from QuantLib, and six of its trades were then broken."""

import csv
import re
import shutil
import subprocess
import tomllib

import pytest

import refprice as rp
from tests.certification.helpers import strict_json
from tests.support import ROOT
from tests.validation.helpers import not_passed

EXAMPLE = ROOT / "docs" / "guide" / "example"
MEASURES = ("price", "delta", "gamma", "vega", "theta")
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
TITLE = "End of day <script>document.body.remove()</script>"


@pytest.fixture(scope="module")
def report():
    plan = tomllib.loads((EXAMPLE / "plan.toml").read_text())
    return rp.validate(plan | {"contracts": EXAMPLE / "book.csv", "title": TITLE}, jobs=1)


def test_just_the_planted_breaks_are_found(report):
    broken = [("EQ-103", "price"), ("EQ-105", "price"), ("EQ-107", "vega"), ("EQ-109", "delta")]
    unusable = [(name, measure) for name in ("EQ-108", "EQ-111") for measure in MEASURES]
    assert not_passed(report) == dict.fromkeys(broken, "inaccurate") | dict.fromkeys(unusable, "no_reference")
    causes = ["European.*EQ-105", "ACT/360.*EQ-103", "opposite sign.*EQ-109", "factor of 100.*EQ-107"]
    assert len(report.hints) == 4 and all(map(re.search, causes, report.hints))
    assert [each["cause"][:7] for each in report.not_judged] == ["expired", "sigma ="]


def test_the_guide_quotes_the_report(report):
    quoted = re.search(r"```text\n(FAIL.*?)```", (EXAMPLE.parent / "validate.md").read_text(), re.S)[1]
    assert all(line in str(report) for line in quoted.splitlines() if line != "...")


def test_the_json_and_the_rows(report, tmp_path):
    report.write_json(tmp_path / "r.json")
    content = strict_json(tmp_path / "r.json")
    table = rp.generate_table({"quantity": "gamma.q", "grid": {"a": [1], "x": [1]}}, jobs=1)
    keys = rp.certify(table, lambda a, x: 0, isolate=False).to_dict().keys()
    assert all(keys <= content["measures"][measure].keys() for measure in MEASURES)
    assert (content["passed"], content["date"], content["version"]) == (False, "2026-01-16", "4.2")
    assert content["inputs"]["sigma"]["range"] == "0.1775 to 0.44"
    assert "These columns were not read: Desk." in content["assumptions"]
    report.write_rows(tmp_path / "r.csv")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    [vega] = (row for row in rows if (row["id"], row["measure"]) == ("EQ-107", "vega"))
    assert len(rows) == 56 and vega["got"] == "93.4684" and vega["outcome"] == "inaccurate"
    assert float(vega["value"]) == pytest.approx(0.934684, abs=1e-6)
    assert float(vega["error"]) == pytest.approx(93.4684 - float(vega["value"]))


def test_a_draft_reads_the_book_as_the_plan_does(cli):
    assert cli(f"validate plan.toml --init '{EXAMPLE / 'book.csv'}'").status == 0
    assert cli(f"validate plan.toml --init '{EXAMPLE / 'book.csv'}'").status == 2
    with open("plan.toml", encoding="utf-8") as file:
        text = file.read()
    draft, plan = tomllib.loads(text), tomllib.loads((EXAMPLE / "plan.toml").read_text())
    assert all(draft[key] == plan[key] for key in ("id", "model", "date_order"))
    assert all(draft["inputs"][key] == plan["inputs"][key] for key in ("maturity", "dividend", "sigma"))
    assert tuple(draft["results"]) == MEASURES and draft["results"]["price"] == plan["results"]["price"]
    assert all("GUESS" in line for line in text.splitlines() if re.match(r"(?!contracts)\w+ =", line))


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="it needs Chromium and poppler-utils")
def test_the_page_in_a_browser_and_on_paper(report, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    report.write_html(tmp_path / "r.html")
    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    outputs = [
        "--screenshot=r.png",
        "--window-size=1000,4200",
        "--print-to-pdf=r.pdf",
        "--no-pdf-header-footer",
    ]
    setting = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path / 'profile'}"]
    command = [BROWSER, *setting, *offline, *outputs, (tmp_path / "r.html").as_uri()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)

    pixels = image.imread(tmp_path / "r.png")[:, :, :3] * 255
    for colour in ((185, 58, 11), (107, 152, 200)):  # the verdict, and a passing point of a plot
        assert (abs(pixels - colour).max(axis=2) < 4).sum() > 100

    boxes = subprocess.check_output(["pdftotext", "-bbox", "r.pdf", "-"], cwd=tmp_path, text=True)
    sizes = re.findall(r'<page width="(\d+)\.\d+" height="(\d+)', boxes)
    assert 2 <= len(sizes) <= 6 and all(abs(int(w) - 595) <= 1 and abs(int(h) - 842) <= 1 for w, h in sizes)
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', boxes))) < 595 - 35
    text = " ".join(subprocess.check_output(["pdftotext", "r.pdf", "-"], cwd=tmp_path, text=True).split())
    digest = report.to_dict()["sha256"]["book.csv"]
    for part in ("<script>", "2026-01-16", digest, "EQ-108", "mathematically certain", "approved by"):
        assert part in text


def test_a_draft_names_a_format_that_it_cannot_read(cli, tmp_path):
    (tmp_path / "book.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    done = cli(f"validate --init '{tmp_path / 'book.xls'}'")
    assert done.status == 2 and "an old or encrypted Excel file" in done.err
