"""The critical load factor and lateral-torsional buckling against closed forms, and the warnings that rest on them."""

import math

import pytest
from answers import load_factor, stage, warnings
from scipy import optimize
from studies import run

from blastrel.pipeline.study.faults import StudyError

STEEL = {"type": "beam", "material": {"yield_stress": "355 MPa"}, "self_weight": False}
TYPED = {
    "type": "beam",
    "modulus": "200 GPa",
    "area": "1 m^2",
    "inertia": "1000 cm^4",
    "plastic_moment": "50 kNm",
}
EULER = math.pi**2 * 200e9 * 1000e-8 / 4**2 / 1e5  # of TYPED over 4 m, in units of 100 kN
POLYNOMIALS = 0.001  # the error of six terms, in a strut that is fixed at both ends


def study(nodes, supports, members, loads):
    members = {ends: member | {"nodes": list(ends)} for ends, member in members.items()}
    structure = {"nodes": nodes, "supports": supports, "members": members, "loads": loads}
    return {"structure": structure | {"collapse_model": "first_order"}}


def down(*nodes):
    return [{"node": node, "force": ["0 kN", "-100 kN"]} for node in nodes]


def critical_factor(content):
    return stage(content, "structure/system")["factors"]["critical_load_factor"]


@pytest.mark.parametrize(
    ("supports", "releases", "length_factor"),
    [
        ({"A": "pinned", "B": ["x"]}, [], 1),
        ({"A": "fixed"}, [], 2),
        ({"A": "fixed", "B": ["x"]}, [], 0.6992),
        ({"A": "fixed", "B": ["x", "rz"]}, [], 0.5),
        ({"A": "fixed", "B": ["rz"]}, [], 1),
        ({"A": "fixed", "B": ["x", "rz"]}, ["A"], 0.6992),
        ({"A": "fixed", "B": ["x", "rz"]}, ["B"], 0.6992),
        ({"A": "fixed", "B": ["x", "rz"]}, ["A", "B"], 1),
        ({"A": "fixed", "B": ["rz"]}, ["A"], 2),
        ({"A": "fixed", "B": ["rz"]}, ["B"], 2),
    ],
)
def test_euler_s_struts(supports, releases, length_factor):
    strut = study({"A": [0, 0], "B": [0, 4]}, supports, {"AB": TYPED | {"releases": releases}}, down("B"))
    assert critical_factor(strut) == pytest.approx(EULER / length_factor**2, rel=POLYNOMIALS)


def test_a_portal_on_pins():
    """It sways where k h tan(k h) = 6 h / b (Timoshenko and Gere, 2.4)."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    portal = study(
        nodes, {"A": "pinned", "D": "pinned"}, dict.fromkeys(["AB", "BC", "CD"], TYPED), down("B", "C")
    )
    angle = optimize.brentq(lambda angle: angle * math.tan(angle) - 6 * 4 / 6, 0.1, 1.57)
    assert critical_factor(portal) == pytest.approx(EULER * (angle / math.pi) ** 2, rel=1e-3)


def test_a_force_within_a_span_compresses_only_what_is_below_it():
    load = [{"member": "AB", "force": ["0 kN", "-100 kN"], "at": 4}]
    mast = study({"A": [0, 0], "B": [0, 9]}, {"A": "fixed"}, {"AB": TYPED}, load)
    assert critical_factor(mast) == pytest.approx(
        EULER / 4, rel=0.01
    )  # polynomials round the corner at the force


def test_a_post_in_space_buckles_about_its_weak_axis():
    load = [{"node": "B", "force": ["0 kN", "-100 kN", "0 kN"]}]
    post = study(
        {"A": [0, 0, 0], "B": [0, 4, 0]}, {"A": "fixed"}, {"AB": STEEL | {"section": "HEB200"}}, load
    )
    assert critical_factor(post) == pytest.approx(
        math.pi**2 * 210e9 * 2003e-8 / 8**2 / 1e5, rel=2e-3
    )  # the tables


def buckling_moment(length, load_height=0.0):
    """Of an IPE400 by EN 1993-1-1, 6.3.2.2, from the makers' tables."""
    weak, warping, plastic = 1318e-8, 490e-9, 1307e-6 * 355e6
    torsion = 51.08e-8
    euler = math.pi**2 * 210e9 * weak / length**2
    tipping = 0.454 * load_height
    critical = euler * (math.sqrt(warping / weak + 81e9 * torsion / euler + tipping**2) - tipping)
    slenderness = math.sqrt(plastic / critical)
    phi = 0.5 * (1 + 0.34 * (slenderness - 0.2) + slenderness**2)
    return plastic * min(1, 1 / (phi + math.sqrt(phi**2 - slenderness**2)))


def beam(restraint, load="-10 kN/m"):
    member = STEEL | {"section": "IPE400", "restraint": restraint}
    loads = [{"member": "AB", "distributed": ["0 kN/m", load]}]
    return study({"A": [0, 0], "B": [9, 0]}, {"A": "pinned", "B": "roller"}, {"AB": member}, loads)


@pytest.mark.parametrize(
    ("restraint", "load", "moment"),
    [
        ("continuous", "-10 kN/m", 1307e-6 * 355e6),
        ("none", "-10 kN/m", buckling_moment(9, 0.2)),
        ("20 m", "-10 kN/m", buckling_moment(9, 0.2)),
        ("3 m", "-10 kN/m", buckling_moment(3)),
        ({"top": "continuous", "bottom": "3 m"}, "-10 kN/m", 1307e-6 * 355e6),
        ({"top": "continuous", "bottom": "3 m"}, "10 kN/m", buckling_moment(3)),
    ],
)
def test_a_beam_buckles_between_the_restraints_of_its_compressed_flange(restraint, load, moment):
    assert load_factor(beam(restraint, load)) == pytest.approx(
        moment / (10e3 * 9**2 / 8), rel=5e-3
    )  # the tables


@pytest.mark.parametrize("restraint", ["-1 m", "0 m", "often", "3 kN", {"top": "none"}])
def test_a_restraint_that_means_nothing_is_refused(restraint):
    with pytest.raises(StudyError, match=r"restraint|bottom"):
        load_factor(beam(restraint))


def test_a_force_tips_a_beam_whether_it_is_on_the_member_or_on_a_node():
    member = STEEL | {"section": "IPE400", "restraint": "none"}
    nodes = {"A": [0, 0], "M": [4.5, 0], "B": [9, 0]}
    divided = study(nodes, {"A": "pinned", "B": "roller"}, {"AM": member, "MB": member}, down("M"))
    assert load_factor(divided) == pytest.approx(buckling_moment(9, 0.2) / (100e3 * 9 / 4), rel=5e-3)


def test_a_slender_flat_buckles_laterally():
    """Mcr = pi sqrt(E Iz G J) / L under a uniform moment, which curve d then lowers."""
    member = STEEL | {"section": {"depth": "300 mm", "width": "15 mm"}, "restraint": "none"}
    loads = [{"node": "A", "moment": "1 kNm"}, {"node": "B", "moment": "-1 kNm"}]
    flat = study({"A": [0, 0], "B": [6, 0]}, {"A": "pinned", "B": "roller"}, {"AB": member}, loads)
    weak = 0.3 * 0.015**3 / 12
    critical = math.pi / 6 * math.sqrt(210e9 * weak * 210e9 / 2.6 * 4 * weak * (1 - 0.63 * 15 / 300))
    plastic = 355e6 * 0.015 * 0.3**2 / 4
    slenderness = math.sqrt(plastic / critical)
    phi = 0.5 * (1 + 0.76 * (slenderness - 0.2) + slenderness**2)
    assert 1e3 * load_factor(flat) == pytest.approx(
        plastic / (phi + math.sqrt(phi**2 - slenderness**2)), rel=1e-3
    )


def test_a_restrained_column_buckles_only_in_its_plane():
    def column(**keys):
        member = STEEL | {"section": "HEB160"} | keys
        return study({"A": [0, 0], "B": [0, 6]}, {"A": "pinned", "B": ["x"]}, {"AB": member}, down("B"))

    about_the_strong_axis = column(buckling={"inertia": "2492 cm^4", "curve": "b"})
    assert load_factor(column(restraint="continuous")) == pytest.approx(
        load_factor(about_the_strong_axis), rel=2e-3
    )
    assert load_factor(column(restraint="continuous", axis="weak")) == pytest.approx(load_factor(column()))


POST = """
variables: {dead: {model: permanent_load, nominal: 280 kN}, wind: {dist: gumbel, mean: 5 kN, cov: 0.3}}
structure:
  nodes: {A: [0, 0], B: [0, 4.5]}
  supports: {A: fixed}
  members: {post: {type: beam, nodes: [A, B], section: HEB200, axis: weak, material: S355}}
  loads: [{node: B, force: [wind, -dead]}]
code: {reference_period: 50 year}
analysis: {max_calls: 2000}
"""
BEAM = """
variables: {dead: {model: permanent_load, nominal: 20 kN/m}}
structure:
  nodes: {A: [0, 0], B: [9, 0]}
  supports: {A: pinned, B: roller}
  members: {beam: {type: beam, nodes: [A, B], section: IPE400, material: S355}}
  loads: [{member: beam, distributed: [0 kN/m, -dead]}]
code: {reference_period: 50 year}
analysis: {max_calls: 2000}
"""
# The restrained beam governs at the means, and the other one near failure.
TWO_BEAMS = """
variables: {dead: {dist: normal, mean: 31 kN/m, cov: 0.07}, snow: {dist: gumbel, mean: 8 kN/m, cov: 0.35}}
structure:
  nodes: {A: [0, 0], B: [6, 0], C: [12, 0]}
  supports: {A: pinned, B: roller, C: roller}
  members:
    floor: {type: beam, nodes: [A, B], section: IPE300, material: S355, restraint: continuous, releases: [B]}
    roof: {type: beam, nodes: [B, C], section: IPE300, material: S355}
  loads: [{member: floor, distributed: [0 kN/m, -dead]}, {member: roof, distributed: [0 kN/m, -snow]}]
code: {reference_period: 50 year}
analysis: {max_calls: 2000}
"""
TYPED_POST = POST.replace(
    "section: HEB200, axis: weak, material: S355",
    "modulus: 210 GPa, area: 78 cm^2, inertia: 2003 cm^4, plastic_moment: 130 kNm",
)


def first_order(text):
    return text.replace("structure:", "structure:\n  collapse_model: first_order")


@pytest.mark.parametrize(
    ("text", "verdict", "kinds"),
    [
        (POST, "fail", set()),
        (first_order(POST), "pass", {"second_order"}),
        (first_order(POST).replace("[0, 4.5]", "[0, 1]"), "pass", set()),
        (first_order(BEAM), "pass", {"lateral_buckling"}),
        (TYPED_POST, "pass", {"second_order"}),
        (TWO_BEAMS, "pass", {"lateral_buckling"}),
        (BEAM, "pass", {"lateral_buckling"}),
        (BEAM.replace("S355}", "S355, restraint: continuous}"), "pass", set()),
        (BEAM.replace("S355}", "S355, restraint: none}"), "fail", set()),
    ],
)
def test_no_pass_is_silent_on_instability(tmp_path, text, verdict, kinds):
    summary = run(tmp_path, text)
    assert summary["verdict"] == verdict
    assert {"second_order", "lateral_buckling"} & set(summary["warning_kinds"]) == kinds


def test_a_screening_simulation_is_a_whole_estimate(tmp_path):
    """Only the load is random, so the beam fails when that passes 8 Mb / L^2."""
    text = BEAM.replace("material: S355", "material: {yield_stress: 355 MPa}, self_weight: false")
    text = text.replace(
        "{model: permanent_load, nominal: 20 kN/m}", "{dist: normal, mean: 7 kN/m, std: 0.8 kN/m}"
    )
    failure = run(tmp_path, text)["system"]["screening"]["unrestrained"]["failure"]
    exact = (8 * buckling_moment(9, 0.2) / 9**2 - 7e3) / 800
    assert failure["beta"] == pytest.approx(exact, abs=0.1)  # the tables' rounding gives up to 0.06
    assert failure["status"] == "ok"
    assert failure["interval"][0] < failure["pf"] < failure["interval"][1]
    assert 0 < failure["calls"] <= 2000


def test_the_report_draws_a_nonlinear_frame_s_path_and_says_why_unzipping_differs(tmp_path):
    run(tmp_path, POST)
    assert "Static load factor" in (tmp_path / "results" / "figures" / "path.svg").read_text(encoding="utf-8")
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "until a limit is reached" in report
    assert "The frame buckles elastically at only" in report
    assert "Disagreement" not in report


def test_a_damaged_structure_is_screened_too(tmp_path):
    """Its beam spans 6 m while the prop stands, and 12 m once that is lost."""
    text = """
variables: {dead: {model: permanent_load, nominal: 6 kN/m}, error: {dist: lognormal, mean: 1, cov: 0.2}}
blast: {pressure_factor: error}
scenarios: [{tnt: 200, standoff: 8, at: [6, 0]}]
structure:
  nodes: {A: [0, 3], M: [6, 3], B: [12, 3], F: [6, 0]}
  supports: {A: pinned, B: roller, F: pinned}
  members:
    left: {type: beam, nodes: [A, M], section: IPE400, material: S355}
    right: {type: beam, nodes: [M, B], section: IPE400, material: S355}
    prop: {type: bar, nodes: [F, M], section: HEB160, material: S355}
  loads: [{member: left, distributed: [0 kN/m, -dead]}, {member: right, distributed: [0 kN/m, -dead]}]
components: {prop: {model: beam, member: prop, width: 2 m, limit: {ductility: 3}}}
analysis: {max_calls: 2000}
"""
    warnings = run(tmp_path, text)["warnings"]
    assert any(
        warning.startswith("Without `prop`, the structure collapses at") and "sideways" in warning
        for warning in warnings
    )


def girt(**keys):
    component = {"model": "beam", "span": 6, "section": "IPE200", "width": 1, "limit": {"ductility": 3}}
    component |= {"material": {"yield_stress": "428 MPa"}, "strain_rate": "none"}
    return {"scenarios": [{"tnt": 10, "standoff": 30}], "components": {"girt": component | keys}}


@pytest.mark.parametrize(
    ("restraint", "moment"),
    [("continuous", 220.6e-6 * 428e6), ("none", 22.8e3), ({"top": "continuous", "bottom": "none"}, 22.8e3)],
)
def test_a_girt_that_nothing_holds_buckles_under_the_blast(restraint, moment):
    """By hand from the tables: Mcr = 1.127 x 81.9 kN x 0.279 m = 25.7 kNm, and chi = 0.241 on curve a."""
    response = stage(girt(restraint=restraint), "scenarios/0/response")["girt"]["parameters"]
    assert response["resistance"] == pytest.approx(8 * moment / 6, rel=5e-3)  # the tables' rounding


def test_a_girt_with_no_restraint_is_warned_of():
    assert "at 24% of its moment" in warnings(girt(), "lateral_buckling")
    assert not warnings(girt(restraint="continuous"), "lateral_buckling")
    assert not warnings(girt(axis="weak"), "lateral_buckling")
