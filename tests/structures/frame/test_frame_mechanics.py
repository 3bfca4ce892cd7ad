"""Axes, bracing, springs, forces in a span, slack bars and random proportions, against hand calculations."""

import math

import numpy as np
import pytest
from answers import (
    component_margins,
    failure,
    load_factor,
    load_factors,
    sampled_load_factors,
    stage,
    warnings,
)
from scipy import integrate, optimize, stats

from blastrel.pipeline.study.faults import StudyError

TYPED = {
    "type": "beam",
    "modulus": "210 GPa",
    "area": "54 cm^2",
    "inertia": "8360 cm^4",
    "plastic_moment": "100 kNm",
}
RIGIDITY = 210e9 * 8360e-8
STEEL = {"type": "beam", "material": {"yield_stress": "355 MPa"}, "self_weight": False}
CONCRETE = {
    "type": "beam",
    "self_weight": False,
    "material": {"concrete_strength": "30 MPa", "yield_stress": "500 MPa"},
    "section": {
        "depth": "500 mm",
        "width": "300 mm",
        "bars": [
            {"depth": "50 mm", "diameter": "12 mm", "count": 2},
            {"depth": "450 mm", "diameter": "20 mm", "count": 4},
        ],
    },
}
ROD = {"type": "bar", "modulus": "210 GPa", "area": "10 cm^2", "tension": "200 kN", "compression": "0 kN"}
STIFF_BAR = {"type": "bar", "modulus": "210 GPa", "area": "1000 cm^2", "tension": "5000 kN"}


def study(nodes, supports, members, loads, variables=None, **more):
    """`members` are by the names of their two nodes."""
    members = {ends: member | {"nodes": list(ends)} for ends, member in members.items()}
    structure = {"nodes": nodes, "supports": supports, "members": members, "loads": loads, **more}
    structure.setdefault("collapse_model", "first_order")
    return {"structure": structure} | ({"variables": variables} if variables else {})


def force(node, *parts):
    return {"node": node, "force": [f"{part} kN" for part in parts]}


@pytest.mark.parametrize("tip", [-3, 3])
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_a_cantilever_hangs_on_its_top_bars_however_it_is_drawn(tip, ends):
    """By strain compatibility: 113 kN in the top bars and 76 kN in the bottom ones, which lie below the axis.

    tests/oracles/concrete_oracle.py recomputes the two loads.
    """
    cantilever = study({"A": [0, 0], "B": [tip, 0]}, {"A": "fixed"}, {ends: CONCRETE}, [force("B", 0, -1)])
    assert load_factor(cantilever) == pytest.approx(17.97, rel=2e-3)
    turned_over = study(
        {"A": [0, 0], "B": [tip, 0]}, {"A": "fixed"}, {ends: CONCRETE | {"web": [0, -1]}}, [force("B", 0, -1)]
    )
    assert load_factor(turned_over) == pytest.approx(86.2, rel=2e-3)


@pytest.mark.parametrize("push", [-1, 1])
def test_a_column_whose_top_is_unknown_takes_its_weaker_face(push):
    def column(**more):
        return study(
            {"A": [0, 0], "B": [0, 3]}, {"A": "fixed"}, {"AB": CONCRETE | more}, [force("B", push, 0)]
        )

    assert load_factor(column()) == pytest.approx(17.97, rel=2e-3)
    assert "`AB`" in warnings(column(), "orientation")
    assert load_factor(column(web=[push, 0])) == pytest.approx(86.2, rel=2e-3)
    assert not warnings(column(web=[push, 0]), "orientation")


@pytest.mark.parametrize("lean", [0, 1e-5, 0.02, 0.4, 0.8])
def test_a_column_keeps_its_axes_as_it_leans(lean):
    member = TYPED | {
        "inertia_weak": "600 cm^4",
        "plastic_moment_weak": "20 kNm",
        "torsion_constant": "20 cm^4",
    }
    column = study({"A": [0, 0, 0], "B": [0, 4, lean]}, {"A": "fixed"}, {"AB": member}, [force("B", 0, 0, 1)])
    assert load_factor(column) == pytest.approx(20 / 4)
    assert bool(warnings(column, "orientation")) == (lean > 0.2)


def resistance(length, strong=False):
    """Of an HEB160 in kN, from the makers' tables and EN 1993-1-1, 6.49, with curve b or c."""
    inertia, alpha = (2492e-8, 0.34) if strong else (889.2e-8, 0.49)
    squash = 54.25e-4 * 355e6
    slenderness = math.sqrt(squash * length**2 / (math.pi**2 * 210e9 * inertia))
    phi = 0.5 * (1 + alpha * (slenderness - 0.2) + slenderness**2)
    return squash / (phi + math.sqrt(phi**2 - slenderness**2)) / 1e3


HEB = STEEL | {"section": "HEB160"}
STRUT = {"A": [0, 0], "M": [0, 3], "B": [0, 6]}
PINNED = {"A": "pinned", "B": ["x"]}


@pytest.mark.parametrize(
    ("nodes", "supports", "members", "expected"),
    [
        ({}, PINNED, {}, resistance(6)),
        ({}, PINNED | {"M": ["x"]}, {}, resistance(3)),
        ({"S": [1, 3]}, PINNED, {"MS": HEB}, resistance(6)),  # a bracket
        ({"S": [4, 3]}, PINNED | {"S": "pinned"}, {"MS": STIFF_BAR}, resistance(3)),
        ({"S": [4, 3]}, PINNED | {"S": "roller"}, {"MS": STIFF_BAR}, resistance(6, strong=True)),  # it slides
        (
            {"S": [4, 3]},
            PINNED | {"S": "pinned"},
            {"MS": ROD},
            resistance(6, strong=True),
        ),  # it holds one way
        (
            {"S": [4, 3], "T": [-4, 3]},
            PINNED | {"S": "pinned", "T": "pinned"},
            {"MS": ROD, "MT": ROD},
            resistance(3),
        ),
        ({}, PINNED | {"M": {"x": "100 kN/mm"}}, {}, resistance(3)),
        ({}, PINNED | {"M": {"x": "1 N/m"}}, {}, resistance(6, strong=True)),
        ({}, {"A": "fixed"}, {}, resistance(12)),
        ({}, {"A": "pinned", "M": ["x"]}, {}, resistance(2 * 3 + 3)),
    ],
)
def test_the_buckling_length_is_between_what_braces_it(nodes, supports, members, expected):
    column = study(STRUT | nodes, supports, {"AM": HEB, "MB": HEB} | members, [force("B", 0, -10)])
    assert 10 * load_factor(column) == pytest.approx(expected, rel=2e-3)  # the tables' rounding


def test_an_overhang_is_no_shorter_than_the_exact_solution_has_it():
    """A pinned span b with an overhang a buckles where k b (cot k a + cot k b) = 1 (Timoshenko and Gere, 2.6)."""
    for overhang in (0.5, 3, 9):
        root = optimize.brentq(
            lambda k, a=overhang: 3 * k * (1 / math.tan(k * a) + 1 / math.tan(3 * k)) - 1,
            0.01,
            0.999 * math.pi / max(2 * overhang, 3),
        )
        column = study(
            STRUT | {"B": [0, 3 + overhang]},
            {"A": "pinned", "M": ["x"]},
            {"AM": HEB, "MB": HEB},
            [force("B", 0, -1)],
        )
        taken = stage(column, "structure/system")["axes"]["MB"]["buckling_length_weak"]
        assert 1 <= taken / (math.pi / root) < 1.15


@pytest.mark.parametrize(
    ("towards", "expected"), [([4, 3, 0], resistance(6)), ([0, 3, 4], resistance(6, strong=True))]
)
def test_in_space_a_strut_braces_in_its_own_direction(towards, expected):
    nodes = {name: [*place, 0] for name, place in STRUT.items()} | {"S": towards}
    supports = {"A": ["x", "y", "z", "ry"], "B": ["x", "z"], "S": "pinned"}
    column = study(nodes, supports, {"AM": HEB, "MB": HEB, "MS": STIFF_BAR}, [force("B", 0, -1, 0)])
    assert load_factor(column) == pytest.approx(expected, rel=2e-3)


def test_a_column_that_loses_its_brace_buckles_over_both_storeys():
    column = study(
        STRUT | {"S": [4, 3]},
        PINNED | {"S": "pinned"},
        {"AM": HEB, "MB": HEB, "MS": STIFF_BAR},
        [force("B", 0, -1)],
    )
    assert load_factor(column, without=["MS"]) == pytest.approx(resistance(6), rel=2e-3)


def test_a_typed_length_factor_holds_and_is_questioned_on_a_piece():
    piece = HEB | {"buckling": {"length_factor": 1}}
    column = study(STRUT, PINNED, {"AM": piece, "MB": piece}, [force("B", 0, -10)])
    assert 10 * load_factor(column) == pytest.approx(resistance(3), rel=2e-3)
    assert "nothing braces `M`" in warnings(column, "bracing")


@pytest.mark.parametrize(("at", "is_warned_of"), [(0.2, True), (3, False)])
def test_a_beam_that_would_shear_before_it_bends_is_warned_of(at, is_warned_of):
    load = {"member": "AB", "force": ["0 kN", "-100 kN"], "at": at}
    beam = study({"A": [0, 0], "B": [6, 0]}, {"A": "pinned", "B": "roller"}, {"AB": HEB}, [load])
    # The web between the flanges' centres, at 0.55 of the yield stress (UFC 3-340-02).
    share = 100e3 * (1 - at / 6) / (0.147 * 0.008 * 0.55 * 355e6)
    assert (f"`AB` ({share:.0%})" in warnings(beam, "load_not_carried")) == is_warned_of


@pytest.mark.parametrize(
    ("supports", "stiffness"),
    [
        ({"A": "fixed", "B": {"y": "500 kN/m"}}, 3 * RIGIDITY / 4**3 + 500e3),
        (
            {"A": {"x": "fixed", "y": "fixed", "rz": "2000 kNm/rad"}},
            1 / (4**3 / (3 * RIGIDITY) + 4**2 / 2000e3),
        ),
    ],
)
def test_springs(supports, stiffness):
    limit = [{"node": "B", "direction": "y", "limit": "10 mm"}]
    arguments = {"A": [0, 0], "B": [4, 0]}, supports, {"AB": TYPED}, [force("B", 0, -1)]
    assert load_factor(study(*arguments, deflection_limits=limit)) == pytest.approx(0.01 * stiffness / 1e3)
    assert "never yields" in warnings(study(*arguments), "load_not_carried")


@pytest.mark.parametrize(
    ("supports", "collapse", "moment"),
    [
        ({"A": "pinned", "B": "roller"}, 100 * 5 / 6, 2 * 3 / 5),
        ({"A": "fixed", "B": "fixed"}, 2 * 100 * 5 / 6, 2 * 3**2 / 5**2),
        ({"A": "fixed"}, 100 / 2, 2),
    ],
)
def test_a_force_within_a_span(supports, collapse, moment):
    beam = study(
        {"A": [0, 0], "B": [5, 0]},
        supports,
        {"AB": TYPED},
        [{"member": "AB", "force": ["0 kN", "-1 kN"], "at": "2 m"}],
    )
    assert load_factor(beam) == pytest.approx(collapse)
    assert stage(beam, "structure/code")["members"]["AB"] == pytest.approx(1.5 * moment / 100)


@pytest.mark.parametrize(
    ("load", "message"),
    [({"at": 2000}, "2000 m is not on `AB`"), ({}, "add `at`"), ({"at": "-1 m"}, "is not on `AB`")],
)
def test_a_force_needs_a_place_on_its_member(load, message):
    beam = study(
        {"A": [0, 0], "B": [5, 0]},
        {"A": "fixed"},
        {"AB": TYPED},
        [{"member": "AB", "force": ["0 kN", "-1 kN"], **load}],
    )
    with pytest.raises(StudyError, match=message):
        load_factor(beam)


def braced_panel(rod, loads, post=STIFF_BAR, **more):
    nodes = {"A": [0, 0], "B": [0, 3], "C": [4, 3], "D": [4, 0]}
    members = {"AB": post, "BC": STIFF_BAR, "DC": post, "AC": ROD | rod, "DB": ROD | rod}
    return study(nodes, {"A": "pinned", "D": "pinned"}, members, loads, **more)


@pytest.mark.parametrize(
    "rod", [{}, {"behaviour": "brittle"}, {"behaviour": "critical"}, {"residual_strength": 0.5}]
)
@pytest.mark.parametrize(
    "loads", [[force("B", 1, 0)], [force("B", -1, 0)], [force("B", 1, -10), force("C", 0, -10)]]
)
def test_one_of_two_tension_only_diagonals_takes_all_the_shear(rod, loads):
    panel = braced_panel(rod, loads, post=STIFF_BAR | {"area": "50 cm^2"})
    assert load_factor(panel) == pytest.approx(200 * 4 / 5, rel=1e-4)
    utilisations = stage(panel, "structure/code")["members"]
    assert sorted([utilisations["AC"], utilisations["DB"]]) == pytest.approx([0, 1.5 / 160], rel=1e-5)


def test_going_slack_is_no_failure_at_any_level():
    push = {"P": {"dist": "lognormal", "mean": "100 kN", "cov": 0.2}}
    system = stage(
        braced_panel({}, [{"node": "B", "force": ["P", "0 kN"]}], variables=push), "structure/system"
    )
    spread = math.sqrt(math.log(1.04))
    assert [level["beta"] for level in system["levels"].values()] == pytest.approx(
        [math.log(1.6) / spread + spread / 2] * 5, abs=2e-3
    )
    assert system["modes"]["mechanism"][0]["elements"] == ["AC (tension)"]


def test_a_slack_diagonal_must_tighten_before_it_holds():
    """The posts shorten by d, which leaves both diagonals slack by 3 d / 5; the panel sways 3 d / 4 to take that up."""
    limit = [{"node": "B", "direction": "x", "limit": "5 mm"}]
    soft = STIFF_BAR | {"area": "10 cm^2"}
    panel = braced_panel({}, [force("B", 1, -10), force("C", 0, -10)], post=soft, deflection_limits=limit)
    # By virtual work with the one taut diagonal: the right post, the diagonal and the stiff top bar.
    sway = (10.75e3 * 0.75 * 3 + 1.25e3 * 1.25 * 5 + 1e3 * 4 / 100) / (210e9 * 10e-4)
    assert load_factor(panel) == pytest.approx(5e-3 / sway, rel=1e-4)


def test_wind_from_either_side_is_followed_by_sampling_and_noted_for_the_levels():
    wind = {"W": {"dist": "normal", "mean": "5 kN", "std": "55 kN"}}
    panel = braced_panel({}, [{"node": "B", "force": ["W", "0 kN"]}], variables=wind)
    assert failure(panel).pf == pytest.approx(stats.norm.sf(155 / 55) + stats.norm.sf(165 / 55), rel=0.02)
    assert "`AC`, `DB`" in warnings(panel, "frozen_at_means")


def test_a_random_axial_capacity_beside_a_fixed_moment():
    """It fails where 300 / T + 90 / Mp passes 1, with the tables' plastic modulus of 642.5 cm^3."""
    post = STEEL | {"section": "HEB200", "tension": "T"}
    variables = {"T": {"dist": "lognormal", "mean": "1000 kN", "cov": 0.3}}
    content = study(
        {"A": [0, 0], "B": [0, 3]}, {"A": "fixed"}, {"AB": post}, [force("B", 30, 300)], variables
    )
    spread = math.sqrt(math.log(1.09))
    expected = math.log(1000 * (1 - 90 / (0.6425 * 355)) / 300) / spread - spread / 2
    assert expected == pytest.approx(2.24, abs=0.005)
    assert failure(content).beta == pytest.approx(expected, abs=0.01)
    assert [
        level["beta"] for level in stage(content, "structure/system")["levels"].values()
    ] == pytest.approx([expected] * 5, abs=0.01)


def test_a_random_depth_changes_the_moment_more_than_the_squash_load():
    post = STEEL | {"section": {"depth": "h", "width": "40 mm"}}
    variables = {
        "h": {"dist": "lognormal", "mean": "100 mm", "cov": 0.2},
        "P": {"dist": "normal", "mean": "300 kN", "cov": 0.1},
    }
    loads = [{"node": "B", "force": ["5 kN", "P"]}]
    content = study({"A": [0, 0], "B": [0, 1]}, {"A": "fixed"}, {"AB": post}, loads, variables)
    depths = stats.lognorm(math.sqrt(math.log(1.04)), scale=0.1 / math.sqrt(1.04))

    def failing(depth):
        carried = 355e6 * 0.04 * depth * (1 - 5e3 / (355e6 * 0.04 * depth**2 / 4))
        return depths.pdf(depth) * stats.norm.sf(carried, 300e3, 30e3)

    expected = stats.norm.isf(integrate.quad(failing, 0.01, 0.15, points=[0.05])[0])
    assert failure(content).beta == pytest.approx(expected, abs=0.01)


def portal_by_a_plain_programme(squash, moment):
    """The static theorem for the portal below. The unknowns are the left foot's reactions, and the load factor."""

    def moment_at(x, y, passed):
        loads = [(20.0, -300.0, 0, 4), (0.0, -60.0, 3, 4), (0.0, -300.0, 6, 4)][:passed]
        return np.array([y, -x, 1.0, sum((px - x) * fy - (py - y) * fx for fx, fy, px, py in loads)])

    sections = [
        (0, 0, 0, 0),
        (0, 0, 4, 0),
        (1, 0, 4, 1),
        (1, 3, 4, 1),
        (1, 6, 4, 2),
        (2, 6, 4, 3),
        (2, 6, 0, 3),
    ]
    axial = np.array([[0, 1, 0, 0], [1, 0, 0, 20], [0, 1, 0, -660]])
    rows = [
        along * axial[member] / squash[member] + about * moment_at(x, y, passed) / moment[member]
        for member, x, y, passed in sections
        for along in (1, -1)
        for about in (1, -1)
    ]
    return -optimize.linprog([0, 0, 0, -1], rows, np.ones(len(rows)), bounds=(None, None)).fun


@pytest.mark.parametrize("by_events", [False, True])
def test_a_redundant_frame_follows_each_sample_s_own_yield_surfaces(by_events):
    variables = {
        name: {"dist": "lognormal", "mean": 1, "cov": 0.25} for name in ("n0", "n1", "n2", "m0", "m1", "m2")
    }
    members = {
        ends: TYPED
        | {"tension": f"1500 kN * n{at}", "plastic_moment": f"100 kNm * m{at}", "interaction": True}
        for at, ends in enumerate(("AB", "BC", "CD"))
    }
    loads = [
        force("B", 20, -300),
        force("C", 0, -300),
        {"member": "BC", "force": ["0 kN", "-60 kN"], "at": 3},
    ]
    out_of_reach = (
        {"deflection_limits": [{"node": "B", "direction": "x", "limit": "1 km"}]} if by_events else {}
    )
    portal = study(
        {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]},
        {"A": "fixed", "D": "fixed"},
        members,
        loads,
        variables,
        **out_of_reach,
    )
    samples = np.exp(0.3 * np.random.default_rng(3).standard_normal((6, 60)))
    values = dict(zip(variables, samples, strict=True))
    expected = [portal_by_a_plain_programme(1500 * sample[:3], 100 * sample[3:]) for sample in samples.T]
    assert load_factors(portal, **values) == pytest.approx(expected, rel=1e-3)  # the nudge of the proportions
    assert np.quantile(sampled_load_factors(portal, **values) / expected, [0, 0.9]) == pytest.approx(
        1, abs=1e-3
    )


def test_an_exposed_column_takes_each_sample_s_own_share_of_the_load():
    """Two posts stand one above the other, and share a load by their stiffnesses."""
    variables = {"E": {"dist": "lognormal", "mean": "210 GPa", "cov": 0.3}}
    posts = {"AM": STEEL | {"section": "HEB200"}, "MB": STEEL | {"section": "HEB200", "modulus": "E"}}
    content = study(STRUT, {"A": "fixed", "M": ["x"], "B": "fixed"}, posts, [force("M", 0, -1500)], variables)
    column = {"model": "beam", "member": "AM", "width": 1, "limit": {"ductility": 3}}
    content |= {"scenarios": [{"tnt": 100, "standoff": 15}]}
    content["components"] = {
        "linked": column,
        "typed": column | {"axial_force": "1500 kN * 210 GPa / (210 GPa + E)"},
    }
    margins = component_margins(content, E=[100e9, 210e9, 400e9])
    assert np.ptp(margins["typed"]) > 0.2
    assert margins["linked"] == pytest.approx(margins["typed"], abs=1e-6)


def test_a_random_axial_force_chooses_each_sample_s_damage_levels():
    """`heavy` allows a steel beam a ductility of 12, and a column one of 3."""
    member = {"model": "beam", "span": 2, "section": "HEB200", "material": "S355", "axial_force": "N"}
    content = {
        "variables": {"N": {"dist": "uniform", "lower": "-200 kN", "upper": "200 kN"}},
        "scenarios": [{"tnt": 100, "standoff": 15}],
        "components": {
            "named": member | {"limit": {"damage": "heavy"}},
            "three": member | {"limit": {"ductility": 3}},
        },
    }
    for component in content["components"].values():
        component["shear"] = False
    margins = component_margins(content, N=[0.0, 150e3])
    assert np.exp(margins["named"] - margins["three"]) == pytest.approx([4, 1])


def test_bars_are_measured_from_the_loaded_face_whichever_way_the_top_points():
    def margin(web, bars):
        section = CONCRETE["section"] | {"bars": bars}
        post = CONCRETE | {"web": web, "section": section}
        content = study(
            {"A": [0, 0, 0], "B": [0, 4, 0]},
            {"A": "fixed", "B": "pinned"},
            {"AB": post},
            [force("B", 0, -1, 0)],
        )
        content["scenarios"] = [{"tnt": 100, "standoff": 10}]
        content["components"] = {
            "it": {"model": "beam", "member": "AB", "shear": False, "limit": {"rotation": 0.03}}
        }
        return component_margins(content)["it"]

    light, heavy = CONCRETE["section"]["bars"]
    turned_over = [light | {"depth": "450 mm"}, heavy | {"depth": "50 mm"}]
    assert margin([0, 0, -1], turned_over) == pytest.approx(margin([0, 0, 1], [light, heavy]))
    assert margin([0, 0, -1], [light, heavy]) != pytest.approx(margin([0, 0, 1], [light, heavy]), abs=0.05)


def exposed(content, **keys):
    column = {"model": "beam", "member": next(iter(content["structure"]["members"])), "width": 1}
    components = {"column": column | {"limit": {"ductility": 3}} | keys}
    return content | {"scenarios": [{"tnt": 100, "standoff": 15}], "components": components}


@pytest.mark.parametrize(("ends", "at"), [("AB", 1.5), ("BA", 4.5)])
def test_an_exposed_column_carries_a_force_that_acts_within_its_span(ends, at):
    load = {"member": ends, "force": ["0 kN", "-300 kN"], "at": at}
    column = study({"A": [0, 0], "B": [0, 6]}, PINNED, {ends: HEB}, [load])
    typed = exposed(column, axial_force="300 kN")
    assert component_margins(exposed(column))["column"] == pytest.approx(component_margins(typed)["column"])


def test_a_span_that_ends_at_a_girt_across_the_blast_is_warned_of():
    members = {"AM": HEB, "MB": HEB, "MS": STIFF_BAR}
    column = study(STRUT | {"S": [4, 3]}, PINNED | {"S": "pinned"}, members, [force("B", 0, -100)])
    assert "taken to end at `M`" in warnings(exposed(column), "bracing")
    assert not warnings(exposed(column, span="6 m"), "bracing")
