"""The view in three dimensions, as a reader meets it in a browser."""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from browser import tab
from studies import example, load, run

from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.report import member_failures, scene
from blastrel.reliability.result import Bounds, Estimate

POST = "</script><b>post"
NEAR = "<!--<script>near"
TRIPOD = f"""
up: z
variables: {{P: {{dist: lognormal, mean: 100 kN, cov: 0.3}}, charge: {{dist: lognormal, mean: 1, cov: 0.3}}}}
blast: {{tnt_factor: charge}}
building: {{from: [0, 0, 0], to: [3, 3, 4]}}
scenarios:
  - {{name: cloud, overpressure: 1 kPa, duration: 10 ms, direction: [0, 1, 0]}}
  - {{name: '{NEAR}', tnt: 60 kg, position: [0, -6, 0]}}
structure:
  nodes: {{A: [0, 0, 0], B: [3, 0, 0], C: [0, 3, 0], top: [0, 0, 4]}}
  supports: {{A: pinned, B: pinned, C: pinned}}
  members:
    '{POST}': &leg {{type: bar, nodes: [A, top], section: HEB160, material: {{yield_stress: 355 MPa}}}}
    right: {{<<: *leg, nodes: [B, top]}}
    back: {{<<: *leg, nodes: [C, top]}}
  loads: [{{node: top, force: [P, 0 kN, -P]}}]
components: {{post: {{model: beam, member: '{POST}', width: 1 m, limit: {{ductility: 3}}}}}}
analysis: {{max_calls: 2000}}
"""
NEXT_FRAME = "new Promise(requestAnimationFrame)"
# The box around what is drawn in one colour: its left, top, right and bottom on the screen.
BOX_OF_COLOUR = """(colour => {
  const canvas = document.querySelector('canvas');
  const {left, top} = canvas.getBoundingClientRect();
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
  copy.drawImage(canvas, 0, 0);
  const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
  const xs = [], ys = [];
  new Uint32Array(data.buffer).forEach((pixel, at) => {
    if (pixel === colour) { xs.push(left + at % canvas.width); ys.push(top + Math.floor(at / canvas.width)); }
  });
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
})"""


class Reader:
    """Someone with the report open."""

    def __init__(self, send, events, path):
        self.send = send
        self.events = events
        self.path = path

    def open(self):
        self.send("Page.navigate", until="Page.loadEventFired", url=self.path.as_uri())

    def evaluate(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer
        return answer["result"].get("value")

    def mouse(self, action, x, y, button="left"):
        self.send("Input.dispatchMouseEvent", type=f"mouse{action}", x=x, y=y, button=button, clickCount=1)

    def touch(self, action, *places):
        fingers = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(places)]
        self.send("Input.dispatchTouchEvent", type=f"touch{action}", touchPoints=fingers)

    def press(self, key):
        self.evaluate("document.querySelector('canvas').focus()")
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key)

    def post(self):
        """The box around the post, which alone has its colour."""
        colour = int.from_bytes(bytes.fromhex(scene.bands()[0].colour[1:] + "ff"), "little")
        return self.evaluate(f"{NEXT_FRAME}.then(() => {BOX_OF_COLOUR}({colour}))")

    def readout(self):
        return self.evaluate("document.querySelector('output').textContent")

    def shown(self):
        """Whether the view is to be seen, and whether the static figure is."""
        selectors = ["#view", "img[alt*='coloured by their reliability index']"]
        return self.evaluate(f"{selectors}.map(each => document.querySelector(each).checkVisibility())")


def test_a_reader_turns_the_structure_and_reads_its_members(tmp_path):
    summary = run(tmp_path, TRIPOD)
    path = tmp_path / "results" / "report.html"
    drawn = json.loads(re.search(r'id="scene">(.*?)</script>', path.read_text(encoding="utf-8"))[1])
    assert drawn["nodes"] == [[0, 0, 0], [3, 0, 0], [0, 0, -3], [0, 4, 0]]
    assert [scenario["points"] for scenario in drawn["scenarios"]] == [[[0, 0, 6]], []]
    assert drawn["scenarios"][1]["direction"] == [0, 0, -1]
    assert (drawn["building"][0], drawn["building"][-1]) == ([0, 0, -3], [3, 4, 0])
    assert summary["scenarios"][NEAR]["components"]["post"]["failure"]["pf"] > 0.1

    # One browser serves every check, since starting it takes longer than they do.
    with tab() as (send, events):
        for domain in ("Page", "Log", "Runtime"):
            send(f"{domain}.enable")
        send("Emulation.setDeviceMetricsOverride", width=700, height=600, deviceScaleFactor=1, mobile=False)
        reader = Reader(send, events, path)
        reader.open()
        reader.evaluate("document.querySelector('canvas').scrollIntoView({block: 'center'})")
        assert reader.shown() == [True, False]
        check_turning_and_zooming(reader)
        check_the_figures(reader)
        complaints = ("Log.entryAdded", "Runtime.exceptionThrown")
        assert not [event for event in events if event.get("method") in complaints]
        check_that_no_other_script_runs(reader)
        check_the_static_figure(reader)


def check_turning_and_zooming(reader):
    first = reader.post()
    left, top, right, bottom = first
    assert bottom - top > 10 * (right - left)  # upright

    reader.mouse("Pressed", 300, 300)
    reader.mouse("Moved", 300, 400)
    reader.mouse("Released", 300, 400)
    _, turned_top, _, turned_bottom = reader.post()
    assert turned_bottom - turned_top < 0.6 * (bottom - top)  # foreshortened, as from above
    reader.evaluate("document.querySelector('[name=reset]').click()")
    reader.press("Escape")
    assert reader.post() == first

    reader.press("ArrowRight")
    assert abs(reader.post()[0] - left) > 1
    reader.press("Home")
    reader.press("-")
    _, smaller_top, _, smaller_bottom = reader.post()
    assert smaller_bottom - smaller_top == pytest.approx((bottom - top) / 1.25, abs=4)
    reader.press("Home")

    reader.touch("Start", (100, 300))
    reader.touch("Move", (100, 400))
    reader.touch("End")
    assert reader.post()[1::2] == pytest.approx([turned_top, turned_bottom], abs=4)
    reader.press("Home")
    reader.touch("Start", (100, 300), (500, 300))
    reader.touch("Move", (200, 300), (400, 300))
    reader.touch("End")
    _, pinched_top, _, pinched_bottom = reader.post()
    assert pinched_bottom - pinched_top == pytest.approx((bottom - top) / 2, abs=6)
    reader.press("Home")


def check_the_figures(reader):
    left, top, right, bottom = reader.post()
    reader.mouse("Moved", (left + right) / 2, (top + bottom) / 2, button="none")
    assert reader.readout().startswith(f"{POST}\nFailure given {NEAR}: pf ")
    assert reader.evaluate("document.querySelectorAll('b').length") == 0
    reader.evaluate("document.querySelector('select').focus()")
    reader.send("Input.dispatchKeyEvent", type="keyDown", key="ArrowDown", windowsVirtualKeyCode=40)
    assert reader.readout().startswith(f"{POST}\nFailure given cloud: only a bound")
    reader.press("n")
    assert "\nFirst failure under the structure's own loads: pf " in reader.readout()


def check_that_no_other_script_runs(reader):
    script = "Object.assign(document.createElement('script'), {text: 'window.hasRun = true'})"
    assert reader.evaluate(f"document.body.append({script}); 'hasRun' in window") is False


def check_the_static_figure(reader):
    reader.send("Emulation.setEmulatedMedia", media="print")
    assert reader.shown() == [False, True]
    reader.send("Emulation.setEmulatedMedia", media="screen")
    reader.send("Emulation.setScriptExecutionDisabled", value=True)
    reader.open()
    assert reader.shown() == [False, True]


SAFE = Estimate(1e-9, None, 1, "form")
DOUBTFUL = replace(SAFE, status="not_converged")


@pytest.mark.parametrize(
    ("estimate", "label", "status"),
    [
        (SAFE, "< 1e-6", "ok"),
        (replace(SAFE, pf=1.0), "≥ 0.1", "ok"),
        (Estimate(2e-3, (0, 2e-3), 1500, "auto", "bound"), "≥ 1e-3", "bound"),
        (replace(SAFE, bounds=Bounds(SAFE, replace(SAFE, pf=0.02))), "≥ 0.01", "bound"),
        (DOUBTFUL, "≥ 0.1", "not_converged"),
        (replace(SAFE, bounds=Bounds(SAFE, DOUBTFUL)), "≥ 0.1", "not_converged"),
        (None, "≥ 0.1", "unknown"),
    ],
)
def test_what_is_not_known_never_looks_safe(estimate, label, status):
    reading = scene.reading_of(estimate)
    assert (scene.bands()[reading.band].label, reading.status) == (label, status)


def test_every_kind_of_element_marks_its_own_member(tmp_path):
    text = TRIPOD.replace("type: bar", "type: beam").replace("right:", "back@top@:")
    elements = damage_states_of(load(tmp_path, text).study).first_order().elements
    members = {element.subject.member for element in elements}
    assert len(elements) > len(members) == 3
    for element in elements:
        estimates = {each.name: SAFE for each in elements} | {element.name: DOUBTFUL}
        failures = member_failures.under_own_loads(SimpleNamespace(elements=estimates, members=members))
        assert failures == dict.fromkeys(members, SAFE) | {element.subject.member: DOUBTFUL}


def test_with_y_up_the_coordinates_are_kept_and_a_plane_frame_has_no_view(tmp_path):
    summary = SimpleNamespace(system=SimpleNamespace(elements={}))
    drawn = scene.scene_of(load(tmp_path, example("space_truss")).study, summary, shown=[])
    assert drawn["nodes"][5] == [3.5, 4, 0.5]
    assert [reading.status for reading in drawn["readings"]] == ["unknown"]
    assert scene.scene_of(load(tmp_path, example("portal_frame")).study, summary, shown=[]) is None
