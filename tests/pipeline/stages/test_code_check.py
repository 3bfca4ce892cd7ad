"""The partial-factor check against hand calculations, however its values are typed."""

import itertools
import math

import numpy as np
import pytest
from answers import load_factor, stage, warnings
from scipy import stats

BAR = {"type": "bar", "modulus": "210 GPa", "area": "20 cm^2", "tension": "30 kN", "compression": "400 kN"}
BEAM = {
    "type": "beam",
    "modulus": "200 GPa",
    "area": "50 cm^2",
    "inertia": "1e4 cm^4",
    "plastic_moment": "100 kNm",
}
LOADS = {
    "dead": {"model": "permanent_load", "nominal": "100 kN"},
    "wind": {"dist": "gumbel", "mean": "80 kN", "cov": 0.2, "characteristic": "100 kN"},
}


def post(member, *loads, height=3, variables=LOADS, **more):
    """Each load is its upward force, or that and `permanent`."""
    entries = [
        {"node": "B", "force": ["0 kN", load.removesuffix(" permanent")], "permanent": "permanent" in load}
        for load in loads
    ]
    structure = {"nodes": {"A": [0, 0], "B": [0, height]}, "supports": {"A": "pinned", "B": ["x"]}}
    structure |= {"members": {"it": member | {"nodes": ["A", "B"]}}, "loads": entries}
    return {"variables": variables, "structure": structure, **more}


def cantilever(member, load, variables=None):
    structure = {"nodes": {"A": [0, 0], "B": [3, 0]}, "supports": {"A": "fixed"}}
    structure |= {
        "collapse_model": "first_order",
        "members": {"it": member | {"nodes": ["A", "B"]}},
        "loads": [{"node": "B", "force": ["0 kN", f"-{load} kN"]}],
    }
    return {"variables": variables or {}, "structure": structure}


def utilisation(study):
    return stage(study, "structure/code")["members"]["it"]


def steel(section, kind="beam", material="S355"):
    return {"type": kind, "self_weight": False, "material": material, "section": section}


@pytest.mark.parametrize(
    "loads",
    [
        ["-dead permanent", "wind"],
        ["wind - dead"],
        ["2 * (wind - dead) / 2"],
        ["max(wind - dead, 0 kN)"],
        ["-min(dead - wind, 0 kN)"],
        ["max(wind - 100 kN, 0 kN)"],
        ["max(wind, 1 kN)", "-dead"],
        ["-100 kN permanent", "100 kN"],
        ["-60 kN permanent", "-40 kN permanent", "0.3 * wind", "0.7 * wind"],
        ["-dead permanent", "wind", "-50 kN"],
    ],
)
def test_a_load_that_helps_takes_its_favourable_factor(loads):
    assert utilisation(post(BAR, *loads)) == pytest.approx((1.5 * 100 - 100) / 30)


@pytest.mark.parametrize(("consequence_class", "factor"), [("CC1", 0.9), ("CC2", 1.0), ("CC3", 1.1)])
def test_the_2023_edition_has_a_consequence_factor_on_what_harms(consequence_class, factor):
    code = {"edition": 2023, "consequence_class": consequence_class}
    uplift = post(BAR, "-dead permanent", "wind", code=code)
    assert utilisation(uplift) == pytest.approx((1.5 * factor * 100 - 100) / 30)
    assert utilisation(post(BAR, "-dead permanent", code=code)) == pytest.approx(1.35 * factor * 100 / 400)
    assert stage(uplift, "structure/code")["combination"] == "8.12"
    assert "secondary source" in warnings(uplift, "unchecked_figure")


@pytest.mark.parametrize(
    "material",
    [
        "C30/37",
        {"concrete_strength": "30 MPa", "yield_stress": "500 MPa"},
        {"concrete_strength": "fc", "yield_stress": "250 MPa * 2"},
        {"concrete_strength": "0.5 * fc + 15 MPa", "yield_stress": "500 MPa * k"},
    ],
)
def test_concrete_and_bars_take_their_factors_however_they_are_typed(material):
    section = {
        "depth": "300 mm",
        "width": "300 mm",
        "faces": {"count": 2, "diameter": "20 mm", "cover": "30 mm"},
    }
    variables = {
        "fc": {"dist": "normal", "mean": "38 MPa", "cov": 0.1, "characteristic": "30 MPa"},
        "k": {"model": "load_effect_model"},
    }
    bars = math.pi * 20**2
    expected = 1.5 * 1600e3 / (0.85 * 30 / 1.5 * (300**2 - bars) + 500 / 1.15 * bars)
    assert expected == pytest.approx(1.17, abs=0.005)
    assert utilisation(
        post(steel(section, "bar", material), "-1600 kN", variables=variables)
    ) == pytest.approx(expected)


SPREAD = math.sqrt(2 * math.log(1.01))


@pytest.mark.parametrize(
    ("moment", "fractile"),
    [
        ("100 kNm * (1 - loss)", 62.0),
        ("100 kNm / (1 + loss)", 100 / 1.38),
        ("100 kNm * a * b", 100 * math.exp(stats.norm.ppf(0.05) * SPREAD - SPREAD**2 / 2)),
    ],
)
def test_the_fractile_is_the_strength_s(moment, fractile):
    variables = {"loss": {"dist": "uniform", "lower": 0, "upper": 0.4}} | {
        name: {"dist": "lognormal", "mean": 1, "cov": 0.1} for name in "ab"
    }
    used = utilisation(cantilever(BEAM | {"plastic_moment": moment}, 18, variables))
    assert used == pytest.approx(1.5 * 54 / fractile, rel=1e-3)  # of 16,384 Sobol points


def test_rust_counts_the_same_in_a_dimension():
    variables = {"loss": {"dist": "uniform", "lower": 0, "upper": 0.4}}
    plate = steel({"depth": "200 mm", "width": "30 mm * (1 - loss)"}, material={"yield_stress": "300 MPa"})
    assert utilisation(cantilever(plate, 18, variables)) == pytest.approx(1.5 * 54 / (90 * 0.62), rel=1e-3)


def test_the_factor_on_concrete_stays_outside_the_cube_root_in_shear():
    """EN 1992-1-1, 6.2a, gives 203.3 kN/m at d from the support, which the key-element load is set against."""
    bars = [{"depth": depth, "diameter": "20 mm", "spacing": "125 mm"} for depth in ("45 mm", "205 mm")]
    wall = {
        "model": "slab",
        "span": "2.5 m",
        "material": "C30/37",
        "section": {"depth": "250 mm", "bars": bars},
    }
    study = {
        "scenarios": [{"tnt": 100, "standoff": 15}],
        "components": {"it": wall | {"limit": {"rotation": "2 deg"}}},
    }
    resistance = (
        0.18 / 1.2 * (1 + math.sqrt(200 / 205)) * (100 * 8 * math.pi * 100 / 205e3 * 30) ** (1 / 3) * 205
    )
    assert resistance == pytest.approx(203.3, abs=0.05)
    used = stage(study, "scenarios/0/code")["key_elements"]["it"]["utilisation"]
    assert used == pytest.approx(34 * (1.25 - 0.205) / resistance)


def test_a_class_4_strut_has_its_effective_area():
    """IPE600 from the makers' tables. Its web, 514 by 12, has a plate slenderness of 0.927 and keeps 82.3 %."""
    squash = (15600 - 0.177 * 514 * 12) * 355
    slenderness = math.sqrt(squash * 1200**2 / (math.pi**2 * 210e3 * 3387e4))
    phi = 0.5 * (1 + 0.34 * (slenderness - 0.2) + slenderness**2)
    resistance = squash / (phi + math.sqrt(phi**2 - slenderness**2))
    strut = post(steel("IPE600", "bar"), "-3200 kN", height=1.2, variables={})
    strut["structure"]["collapse_model"] = "first_order"
    assert utilisation(strut) == pytest.approx(1.5 * 3200e3 / resistance, rel=2e-3)
    assert load_factor(strut, S355_fy=355e6) == pytest.approx(resistance / 3200e3, rel=2e-3)


@pytest.mark.parametrize(
    ("section", "grade", "moment"),
    [
        ("HEA300", "S355", 1260 * 0.355),  # class 3, and so the tables' elastic modulus
        ("HEA300", "S235", 1383 * 0.235),  # class 1
        ({"depth": "100 mm", "width": "40 mm"}, "S355", 100 * 0.355),
        ({"depth": "100 mm", "width": "60 mm"}, "S355", 150 * 0.335),
        ({"depth": "100 mm", "width": "100 mm"}, "S355", 250 * 0.315),
        ({"depth": "100 mm", "width": "60 mm"}, "S235", 150 * 0.215),
    ],
)
def test_class_and_thickness_count_in_the_code_check_and_in_the_reliability(section, grade, moment):
    arm = cantilever(steel(section, material=grade), 10)
    assert utilisation(arm) == pytest.approx(1.5 * 30 / moment, rel=2e-3)  # the tables' rounding
    assert load_factor(arm, **{f"{grade}_fy": 1e6 * int(grade[1:])}) == pytest.approx(moment / 30, rel=2e-3)


@pytest.mark.parametrize(
    ("axial", "modulus", "area"), [(-1, 3512, 145.1), (-2000, 3069, 145.1), (2000, 3512, 156)]
)
def test_a_web_is_classed_under_its_axial_force(axial, modulus, area):
    """IPE600 is of class 1 in bending, and of class 4 under much compression."""
    arm = cantilever(
        steel("IPE600", material={"yield_stress": "355 MPa"}) | {"buckling": {"length_factor": 0.1}}, 100
    )
    arm["structure"]["loads"].append({"node": "B", "force": [f"{axial} kN", "0 kN"]})
    assert 1 / load_factor(arm) == pytest.approx(
        300 / (0.355 * modulus) + abs(axial) / (35.5 * area), rel=2e-3
    )


def test_slender_sections_are_warned_of_where_they_must_rotate():
    arm = cantilever(steel("HEA300"), 10)
    assert not warnings(arm, "section_class")
    arm["structure"]["supports"]["B"] = ["rz"]
    assert "`it` (class 3)" in warnings(arm, "section_class")


@pytest.fixture(scope="module")
def transfer_frame():
    nodes = {"A": [0, 0], "B": [8, 0], "C": [0, 4], "D": [4, 4], "E": [8, 4], "F": [4, 7], "G": [0, 7]}
    ends = {
        "left": "AC",
        "pinned": "BE",
        "first": "CD",
        "second": "DE",
        "upper": "DF",
        "above": "CG",
        "roof": "GF",
    }
    members = {
        name: BEAM | {"nodes": list(pair), "plastic_moment": "800 kNm", "tension": "1000 kN"}
        for name, pair in ends.items()
    }
    members["pinned"] = BAR | {"nodes": ["B", "E"], "tension": "500 kN", "compression": "900 kN"}
    members["roof"] = BAR | {"nodes": ["G", "F"], "tension": "400 kN"}
    loads = [
        {"node": "F", "force": ["0 kN", "-q"]},
        {"node": "E", "force": ["0 kN", "-300 kN"], "permanent": True},
        {"node": "G", "force": ["0 kN", "-70 kN"], "permanent": True},
    ]
    structure = {
        "nodes": nodes,
        "supports": {"A": "fixed", "B": "pinned"},
        "members": members,
        "loads": loads,
    }
    variables = {"q": {"model": "imposed_load", "nominal": "100 kN"}}
    return stage({"variables": variables, "structure": structure, "robustness": {}}, "structure/code")


def test_every_column_and_every_beam_that_carries_one_is_removed(transfer_frame):
    assert set(transfer_frame["removal"]) == {"left", "pinned", "first", "second", "upper", "above"}
    # The frame then hangs from the left column, with half of the imposed load.
    assert transfer_frame["removal"]["pinned"] == pytest.approx((300 * 8 + 50 * 4) / 800, rel=1e-6)


def test_a_vertical_tie_takes_the_largest_load_from_one_storey(transfer_frame):
    ties = transfer_frame["vertical_ties"]
    assert ties["upper"] == pytest.approx({"force": 50e3, "utilisation": 0.05})
    assert ties["left"]["force"] == ties["above"]["force"] == pytest.approx(70e3)
    assert 300e3 < ties["pinned"]["force"] < 325e3  # the fixed joint draws more than half of the 50 kN


def row_of_posts(count, loads):
    nodes = {f"{level}{at}": [3 * at, 3 * (level == "T")] for at in range(count) for level in "FT"}
    members = {f"post {at}": BAR | {"nodes": [f"F{at}", f"T{at}"]} for at in range(count)}
    supports = {node: "pinned" if node[0] == "F" else ["x"] for node in nodes}
    return {
        "structure": {"nodes": nodes, "supports": supports, "members": members, "loads": loads},
        "robustness": {},
    }


def test_no_removal_is_left_out_of_a_large_structure():
    check = stage(row_of_posts(205, [{"node": "T204", "force": ["0 kN", "-1 kN"]}]), "structure/code")
    assert len(check["removal"]) == 205
    assert [name for name, used in check["removal"].items() if used > 1] == ["post 204"]


@pytest.mark.parametrize("count", [3, 8])
def test_the_worst_combination_is_found_after_a_removal(count):
    """Loads of both signs on one post, beside every combination by brute force."""
    sizes = np.random.default_rng(count).uniform(-20, 10, count).round(2)
    study = row_of_posts(2, [{"node": "T0", "force": ["0 kN", f"{size} kN"]} for size in sizes])
    totals = np.array(list(itertools.product((0, 1), repeat=count))) @ sizes
    check = stage(study, "structure/code")
    assert check["removal"]["post 1"] == pytest.approx(max(totals.max() / 30, -totals.min() / 400))
    assert check["all_combinations"] == (count <= 6)
