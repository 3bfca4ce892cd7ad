import base64
import csv
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from studies import example, run

from blastrel.pipeline import store
from blastrel.pipeline.records import to_record
from blastrel.pipeline.report import verdict
from blastrel.pipeline.report.concerns import disagreement
from blastrel.reliability.result import Bounds, Estimate

TARGET = 1e-6


def estimate(low, high, status="ok", bounds=None):
    return Estimate(
        high if status == "bound" else (low * high) ** 0.5, (low, high), 100, "auto", status, bounds
    )


@pytest.mark.parametrize(
    ("yearly", "expected"),
    [
        (estimate(1e-7, 9e-7), "pass"),
        (estimate(2e-6, 3e-6), "fail"),
        (estimate(5e-7, 1.1e-6), "inconclusive"),
        (estimate(0, 9e-7, "bound"), "pass"),
        (estimate(0, 1e-3, "bound"), "inconclusive"),
        (estimate(1e-9, 2e-9, "not_converged"), "inconclusive"),
        (estimate(1e-7, 2e-7, bounds=Bounds(estimate(1e-8, 2e-8), estimate(2e-6, 3e-6))), "inconclusive"),
        (estimate(1e-7, 2e-7, bounds=Bounds(estimate(1e-8, 2e-8), estimate(5e-7, 6e-7))), "pass"),
    ],
)
def test_verdict_of_one_scenario(yearly, expected):
    assert verdict.judge(yearly, TARGET) == expected


def test_scenarios_that_pass_alone_can_fail_together():
    total = verdict.over_time([(1e-3, estimate(6e-4, 7e-4))] * 2)
    assert total.interval == pytest.approx((1.2e-6, 1.4e-6), rel=1e-5)
    assert verdict.judge_all([total], ["pass", "pass"], TARGET) == "fail"


def test_a_scenario_without_a_rate_never_lets_the_total_pass():
    assert verdict.judge_all([estimate(1e-8, 2e-8)], ["pass", "conditional"], TARGET) == "conditional"
    assert verdict.judge_all([estimate(1e-5, 2e-5)], ["fail", "conditional"], TARGET) == "fail"


@pytest.mark.parametrize(("consequence_class", "pf"), [("CC1", 1.33e-5), ("CC2", 1.30e-6), ("CC3", 9.96e-8)])
def test_targets_of_en_1990(consequence_class, pf):
    assert verdict.target_probability(consequence_class) == pytest.approx(pf, rel=0.005)


def test_a_disagreement_has_a_direction():
    direct = to_record(estimate(0.9e-3, 1.1e-3))
    gaps = [disagreement(to_record(Estimate(pf, None, 1, "form")), direct) for pf in (1e-4, 1.2e-3, 1e-2)]
    assert np.sign(gaps).tolist() == [1, 0, -1]


def test_the_store_returns_what_it_was_given(tmp_path):
    record = {
        "a/b": {".": 1.5, "%2F": None, "Süd": "β"},
        "lists": [{"names": ["x"]}, {"names": []}],
        "yes": True,
    }
    store.write(tmp_path / "one.h5", record, {})
    assert store.read(tmp_path / "one.h5") == record
    with pytest.raises(TypeError):
        store.write(tmp_path / "one.h5", {"bad": object()}, {})
    assert store.read(tmp_path / "one.h5") == record
    assert [path.name for path in tmp_path.iterdir()] == ["one.h5"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text_and_the_page_is_self_contained(tmp_path):
    title, scenario, component = "<script>alert(1)</script>", "=1+1 <blink>$\\oops$", "_a/b & $x^$"
    edits = [
        ("Wall panel", f"'{title}'"),
        ("name: gate", f"name: '{scenario}'"),
        ("  panel:", f"  '{component}':"),
    ]
    summary = run(tmp_path, example("panel", *edits, ("  - {name: road", "#"), ("  - {name: depot", "#")))
    assert list(summary["scenarios"][scenario]["components"]) == [component]

    html = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    assert not page.tags & {"script", "blink"}
    assert title in page.text and scenario in page.text
    assert all(address.startswith("data:") for address in page.addresses)
    plots = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', html)]
    plotted = "".join(text for plot in plots for text in plot.itertext())
    assert scenario in plotted and component in plotted

    with (tmp_path / "results" / "summary.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
