"""Buckling lengths where the joints move, against the closed forms of Timoshenko and Gere, chapter 2."""

import math

import pytest
from answers import load_factor, stage, warnings
from scipy import optimize

HEB = {"type": "beam", "material": {"yield_stress": "355 MPa"}, "self_weight": False, "section": "HEB160"}
LINK = {"type": "bar", "modulus": "210 GPa", "area": "1000 cm^2", "tension": "5000 kN"}
RIGIDITY = 210e9 * 2492e-8
# One cubic to a span gives a load up to 1.4 % too high, and so a length up to 0.7 % too short.
CUBIC = 0.008


def frame(nodes, supports, members, down):
    """`members` are by the names of their two nodes, and the loads `down` by node, in kN."""
    members = {ends: member | {"nodes": list(ends)} for ends, member in members.items()}
    loads = [{"node": node, "force": ["0 kN", f"{-size} kN"]} for node, size in down.items()]
    structure = {"nodes": nodes, "supports": supports, "members": members, "loads": loads}
    return {"structure": structure | {"collapse_model": "first_order"}}


def length(study, member):
    return stage(study, "structure/system")["axes"][member]["buckling_length_strong"]


def root(equation, low, high):
    return optimize.brentq(equation, low + 1e-9, high - 1e-9)


def test_two_columns_that_lean_on_each_other_buckle_together():
    nodes = {"A": [0, 0], "M": [0, 3], "B": [0, 6], "C": [4, 0], "N": [4, 3], "D": [4, 6]}
    supports = {"A": "pinned", "B": ["x"], "C": "pinned", "D": ["x"]}
    members = dict.fromkeys(["AM", "MB", "CN", "ND"], HEB) | {"MN": LINK}
    assert length(frame(nodes, supports, members, {"B": 100, "D": 100}), "AM") == pytest.approx(6, rel=CUBIC)


@pytest.mark.parametrize("leaning", [0.5, 1, 3])
def test_a_cantilever_that_holds_up_a_leaning_column(leaning):
    """With a load Q on the leaning column and P on its own top, tan(k L) / (k L) = 1 + P / Q."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [4, 0], "D": [4, 4]}
    members = {"AB": HEB, "CD": LINK, "BD": LINK}
    study = frame(nodes, {"A": "fixed", "C": "pinned"}, members, {"B": 100, "D": 100 * leaning})
    angle = root(lambda angle: math.tan(angle) / angle - 1 - 1 / leaning, 0, math.pi / 2)
    assert length(study, "AB") == pytest.approx(4 * math.pi / angle, rel=CUBIC)


@pytest.mark.parametrize("share", [0.02, 0.3, 0.7])
def test_a_brace_on_a_soft_support_holds_in_part(share):
    """A spring K at the middle of a strut: K L / (4 P) (1 - tan(u) / u) = 1, with u = k L / 2."""
    stiffness = share * 16 * math.pi**2 * RIGIDITY / 6**3  # of that which braces it fully
    nodes = {"A": [0, 0], "M": [0, 3], "B": [0, 6], "S": [3, 3]}
    supports = {"A": "pinned", "B": ["x"], "S": {"x": f"{stiffness} N/m", "y": "fixed"}}
    study = frame(nodes, supports, {"AM": HEB, "MB": HEB, "MS": LINK}, {"B": 100})

    def equation(u):
        load = RIGIDITY * (u / 3) ** 2
        return stiffness * 6 / (4 * load) * (1 - math.tan(u) / u) - 1

    # Two cubics draw the more wavy mode of a stiffer brace less well.
    assert length(study, "AM") == pytest.approx(3 * math.pi / root(equation, math.pi / 2, math.pi), rel=0.03)


@pytest.mark.parametrize("pieces", [1, 2])
def test_a_post_that_sways_about_a_pin(pieces):
    """Its beam is a rotational spring of 3 EI / b, and so k L tan(k L) = 3 L / b."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [5, 4]} | ({"M": [0, 1]} if pieces == 2 else {})
    posts = ["AB"] if pieces == 1 else ["AM", "MB"]
    study = frame(nodes, {"A": "pinned", "C": "roller"}, dict.fromkeys([*posts, "BC"], HEB), {"B": 100})
    angle = root(lambda angle: angle * math.tan(angle) - 3 * 4 / 5, 0, math.pi / 2)
    assert length(study, posts[0]) == pytest.approx(4 * math.pi / angle, rel=CUBIC)


def test_firmly_braced_storeys_keep_their_own_lengths_under_unequal_loads():
    nodes = {"A": [0, 0], "M": [0, 3], "B": [0, 6], "S": [3, 3]}
    supports = {"A": "pinned", "B": ["x"], "S": "pinned"}
    study = frame(nodes, supports, {"AM": HEB, "MB": HEB, "MS": LINK}, {"B": 100, "M": 100})
    assert [length(study, "AM"), length(study, "MB")] == [3, 3]


def test_a_pinned_bay_falls_over_without_its_brace_though_no_load_pushes_it():
    bar = HEB | {"type": "bar"}
    nodes = {"A": [0, 0], "B": [0, 3], "C": [4, 3], "D": [4, 0]}
    members = dict.fromkeys(["AB", "BC", "DC", "AC"], bar)
    study = frame(nodes, {"A": "pinned", "D": "pinned"}, members, {"B": 100, "C": 100})
    assert load_factor(study) > 10
    assert load_factor(study, without=["AC"]) < 1e-3


def test_a_parapet_may_sway_out_of_a_plane_frame_and_is_warned_of():
    nodes = {"A": [0, 0], "M": [2, 0], "B": [4, 0], "T": [2, 3]}
    study = frame(nodes, {"A": "pinned", "B": "roller"}, dict.fromkeys(["AM", "MB", "MT"], HEB), {"T": 50})
    assert "`MT` can sway" in warnings(study, "bracing")


def test_the_length_that_is_shown_allows_for_a_spring():
    nodes = {"A": [0, 0], "M": [0, 3], "B": [0, 6]}
    supports = {"A": "pinned", "B": ["x"], "M": {"x": "1 N/m"}}
    assert length(frame(nodes, supports, {"AM": HEB, "MB": HEB}, {"B": 100}), "AM") == pytest.approx(
        6, rel=1e-4
    )
