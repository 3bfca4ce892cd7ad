"""Nonlinear collapse beside closed forms and OpenSees, and under changes that must leave it as it is."""

import itertools
import json
import math

import numpy as np
import pytest
import studies
from answers import failure, load_factor, load_factors, sampled_load_factors, stage
from generated_frames import CONCRETE, STEEL, as_study, box, by_faces, frame, i_section, member, tube
from pytest import approx
from scipy import optimize, stats

from blastrel.pipeline.study.faults import StudyError
from blastrel.structures.frame.collapse.nonlinear import Nonlinear
from blastrel.structures.frame.nonlinear import arrays
from blastrel.structures.frame.nonlinear.imperfections import Directions, Imperfections

FY = STEEL["yield_stress"]
E = STEEL["modulus"]
PLASTIC = STEEL | {"hardening_modulus": 0}
ELASTIC = STEEL | {"yield_stress": 1e11}
SOLID = {"depth": 0.2, "width": 0.1}
SOLID_MOMENT = FY * 0.1 * 0.2**2 / 4
SOLID_RIGIDITY = E * 0.1 * 0.2**3 / 12
ROD = {"depth": 0.02, "width": 0.02}
UNLIKE_FACES = {
    "depth": 0.5,
    "width": 0.3,
    "bars": [{"depth": 0.05, "area": 3e-4}, {"depth": 0.45, "area": 15e-4}],
}
PERFECT = {"sway": 0, "bow": 0}
# IPE 300, from the tables.
IPE_AREA = 53.8e-4
IPE_WEAK_INERTIA = 604e-8
IPE_PLASTIC_MODULUS = 628e-6
# A hinge's Gauss point is a little way from the greatest moment, and even plastic steel hardens a little.
HINGE = 0.03
# Far enough for every hinge to form. By 0.1, the least hardening has added another 2 %.
MECHANISM = 0.04
# A peak is pinned down to 0.05 %, but the steps towards it, and so the fibres' histories, can differ.
SAME = 0.003


def structure(nodes, supports, members, loads, **keys):
    fixed = {"collapse_model": "nonlinear", "rotation_limit": 0.1}
    return fixed | {"nodes": nodes, "supports": supports, "members": members, "loads": loads} | keys


def factor(content, without=()):
    return load_factor(as_study(content), without)


def strut(section, length, material=STEEL, imperfection=None, **keys):
    """Pinned, under 1 N a unit of the factor times a million."""
    return structure(
        {"A": [0, 0], "B": [0, length]},
        {"A": "pinned", "B": ["x"]},
        {"m": member("A", "B", section, material, **keys)},
        [{"node": "B", "force": [0, -1e6]}],
        imperfection=imperfection or {},
    )


def beam(section, length=6, ends=("pinned", "roller"), material=PLASTIC, **keys):
    """Under 10 kN/m."""
    return structure(
        {"A": [0, 0], "B": [length, 0]},
        dict(zip("AB", ends, strict=True)),
        {"m": member("A", "B", section, material, **keys)},
        [{"member": "m", "distributed": [0, -1e4]}],
    )


def moment_of(simple_beam):
    return factor(simple_beam) * 1e4 * simple_beam["nodes"]["B"][0] ** 2 / 8


def reduction(slenderness, imperfection):
    """EN 1993-1-1, 6.3.1.2."""
    phi = (1 + imperfection * (slenderness - 0.2) + slenderness**2) / 2
    return 1 / (phi + math.sqrt(phi**2 - slenderness**2))


@pytest.mark.parametrize("kind", ["beam", "bar"])
@pytest.mark.parametrize(("in_space", "rigidity"), [(False, SOLID_RIGIDITY), (True, SOLID_RIGIDITY / 4)])
def test_a_straight_strut_buckles_at_eulers_load(kind, in_space, rigidity):
    content = strut(SOLID, 12, imperfection=PERFECT, type=kind)
    if in_space:
        content["nodes"] = {"A": [0, 0, 0], "B": [0, 12, 0]}
        content["supports"] = {"A": ["x", "y", "z", "ry"] if kind == "beam" else "pinned", "B": ["x", "z"]}
        content["loads"] = [{"node": "B", "force": [0, -1e6, 0]}]
        del content["members"]["m"]["restraint"]
    # Twelve strips are 0.7 % too soft.
    assert factor(content) * 1e6 == approx(math.pi**2 * rigidity / 12**2, rel=0.01)


@pytest.mark.parametrize("slenderness", [0.5, 1.0, 1.5])
@pytest.mark.parametrize(
    ("section", "axis", "area", "inertia", "curve"),
    [
        ("HEB200", "weak", 78.1e-4, 2003e-8, 0.49),
        ({"shape": "tube", "diameter": 0.1683, "thickness": 0.008}, "strong", 40.3e-4, 1297e-8, 0.49),
    ],
)
def test_struts_follow_the_buckling_curves(section, axis, area, inertia, curve, slenderness):
    """Both follow curve c: a tube's default bow is on the safe side of the hot-finished curve a."""
    length = slenderness * math.pi * math.sqrt(E * inertia / (area * 235e6))
    content = strut(section, length, PLASTIC | {"yield_stress": 235e6}, axis=axis)
    # The curves were fitted to such analyses, each for many shapes, and lie about a tenth apart.
    assert factor(content) * 1e6 == approx(reduction(slenderness, curve) * area * 235e6, rel=0.07)


@pytest.mark.parametrize(("length", "expected"), [(8, 1.1363), (12, 0.6614)])
def test_a_strut_about_its_strong_axis_agrees_with_opensees(length, expected):
    """Curve b is no check on it: a slender H section with these imperfections is up to 16 % above that."""
    section = {"shape": "i", "depth": 0.2, "width": 0.2, "web": 0.009, "flange": 0.015}
    content = strut(section, length, STEEL | {"yield_stress": 235e6}, {"sway": 0, "bow": 0.001})
    # OpenSees has other fibres, and so samples the residual stress differently.
    assert factor(content) == approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("section", "modulus"),
    [
        (SOLID, SOLID_MOMENT / FY),
        ("IPE300", IPE_PLASTIC_MODULUS),
        ({"shape": "box", "depth": 0.2, "width": 0.1, "thickness": 0.008, "radius": 0.012}, 282e-6),
        (tube(0.22), (0.22**3 - 0.2**3) / 6),
    ],
)
def test_a_fixed_beam_carries_16_mp(section, modulus):
    content = beam(section, ends=("fixed", ["y", "rz"])) | {"rotation_limit": MECHANISM}
    assert factor(content) * 1e4 == approx(16 * FY * modulus / 36, rel=HINGE)


def test_a_release_is_a_pin():
    content = beam(SOLID, ends=("fixed", ["y", "rz"]), releases=["B"]) | {"rotation_limit": 1.5 * MECHANISM}
    assert factor(content) * 1e4 == approx(11.657 * SOLID_MOMENT / 36, rel=HINGE)


@pytest.mark.parametrize("place", [0.5, 2, 3])
def test_a_force_in_a_span(place):
    content = beam(SOLID) | {"loads": [{"member": "m", "force": [0, -1e5], "at": f"{place} m"}]}
    assert factor(content) * 1e5 == approx(SOLID_MOMENT * 6 / (place * (6 - place)), rel=HINGE)


def test_a_post_on_a_spring_buckles():
    content = strut(SOLID, 4, imperfection=PERFECT)
    content["supports"] = {"A": {"x": "fixed", "y": "fixed", "rz": "1000 kNm/rad"}}
    root = optimize.brentq(lambda x: x * math.tan(x) - 1e6 * 4 / SOLID_RIGIDITY, 0, 1.5)
    # Nearly all of the movement is the spring's, so that the mesh hardly matters.
    assert factor(content) * 1e6 == approx(root**2 * SOLID_RIGIDITY / 16, rel=0.005)


@pytest.mark.parametrize("sense", [1, -1])
def test_only_the_stretched_one_of_two_tension_only_bars_works(sense):
    members = {start + end: member(start, end, SOLID, type="bar") for start, end in ("AC", "BD", "CD")}
    for start, end in ("AD", "BC"):
        members[start + end] = member(start, end, ROD, PLASTIC, type="bar", compression="0 kN")
    content = structure(
        {"A": [0, 0], "B": [4, 0], "C": [0, 3], "D": [4, 3]},
        {"A": "pinned", "B": "pinned"},
        members,
        [{"node": "C", "force": [sense * 1e5, 0]}],
    )
    # By its greatest stretch the bar has turned and hardened, by 1 % in all.
    assert factor(content) * 1e5 == approx(0.8 * FY * 4e-4, rel=0.015)


def test_a_tied_beam_hangs_as_a_catenary():
    content = beam({"depth": 0.02, "width": 0.1}, ends=("pinned", "pinned"))
    content |= {
        "loads": [{"member": "m", "force": [0, -1e5], "at": "3 m"}],
        "rotation_limit": 0.15,
        "imperfection": PERFECT,
    }
    # Wholly yielded in tension, it has no moment left. It hardens by 0.1 %.
    assert factor(content) * 1e5 == approx(2 * FY * 2e-3 * math.sin(math.atan(0.15)), rel=0.01)


@pytest.mark.parametrize(("keys", "share"), [({}, 0.5), ({"dynamic_factor": 1.25}, 0.8)])
def test_an_elastic_frame_survives_half_its_static_load_in_a_sudden_loss(keys, share):
    content = structure(
        {"A": [0, 0], "B": [4, 0], "C": [4, -1]},
        {"A": "fixed", "C": "pinned"},
        {"m": member("A", "B", SOLID), "prop": member("C", "B", SOLID, type="bar")},
        [{"node": "B", "force": [0, -1e4]}],
        rotation_limit=0.01,
        **keys,
    )
    # The strips lack 0.7 % of the rigidity.
    assert factor(content, ["prop"]) * 1e4 == approx(share * 0.01 * 3 * SOLID_RIGIDITY / 16, rel=0.01)


@pytest.mark.parametrize("nodes", [["A", "B"], ["B", "A"]])
def test_a_concrete_beam_crushes_at_its_sections_moment(nodes):
    section = {"depth": 0.5, "width": 0.3, "bars": [{"depth": 0.45, "area": 15e-4}]}
    content = beam(section, material=CONCRETE | {"hardening_modulus": 0}, nodes=nodes) | {"shear": False}
    force = 15e-4 * 500e6
    neutral_axis = force / (17 / 21 * 35e6 * 0.3)
    # The parabola and rectangle, of which four strips are in compression.
    assert moment_of(content) == approx(force * (0.45 - 99 / 238 * neutral_axis), rel=0.015)


def test_a_short_column_with_bars_by_face_squashes():
    content = strut(by_faces(0.4, 0.4, 0.02), 1, CONCRETE | {"yield_stress": 400e6}, PERFECT)
    bars = 8 * math.pi * 0.01**2
    # Bars and concrete both peak at a strain of 0.002, and the last step may stop just short.
    assert factor(content) * 1e6 == approx(35e6 * (0.16 - bars) + 400e6 * bars, rel=0.005)


# From `frame_oracle.limit_load(frame(kind, seed), 16, 0.03)`; in space concrete, with its defaults.
OPENSEES = {
    ("plane steel", 0): 3.7927,
    ("plane steel", 1): 2.2076,
    ("braced steel", 0): 0.458,
    ("braced steel", 1): 0.3275,
    ("plane concrete", 1): 2.715,
    ("space steel", 1): 3.4979,
    ("space concrete", 1): 6.39,
}


@pytest.mark.parametrize(("kind", "seed"), OPENSEES)
def test_frames_agree_with_opensees(kind, seed):
    # The two programs spread concrete's crushing energy differently over strain and length.
    tolerance = 0.1 if "concrete" in kind else 0.05
    assert factor(frame(kind, seed)) == approx(OPENSEES[kind, seed], rel=tolerance)


@pytest.mark.parametrize(("own", "of_the_frame"), [({}, 0.004), ({"rotation_limit": 0.004}, 0.1)])
def test_it_stops_at_the_rotation_limit(own, of_the_frame):
    content = beam(SOLID, **own) | {"rotation_limit": of_the_frame}
    # The strips lack 0.7 % of the rigidity.
    assert factor(content) * 1e4 == approx(0.004 * 3 * 384 * SOLID_RIGIDITY / (5 * 6**4), rel=0.01)


def test_it_stops_at_a_deflection_limit():
    content = beam(SOLID, 3) | {"supports": {"A": "fixed"}}
    content["deflection_limits"] = [{"node": "B", "direction": "y", "limit": "10 mm"}]
    # The strips lack 0.7 % of the rigidity.
    assert factor(content) * 1e4 == approx(0.01 * 8 * SOLID_RIGIDITY / 3**4, rel=0.01)


def test_it_stops_in_shear():
    content = beam("IPE300", 1) | {"loads": [{"member": "m", "distributed": [0, -1e6]}]}
    # 0.55 fy on the web between the flanges' middles. The first element's mean shear is 2 % below that at the support.
    assert factor(content) * 1e6 / 2 == approx((0.3 - 0.0107) * 0.0071 * 0.55 * FY, rel=0.025)
    assert factor(content | {"shear": False, "rotation_limit": MECHANISM}) * 1e6 / 8 == approx(
        FY * IPE_PLASTIC_MODULUS, rel=HINGE
    )


def test_it_stops_where_a_strut_buckles_out_of_the_plane():
    content = strut("IPE300", 5, STEEL | {"yield_stress": 235e6})
    del content["members"]["m"]["restraint"]
    squash = IPE_AREA * 235e6
    slenderness = math.sqrt(squash * 25 / (math.pi**2 * E * IPE_WEAK_INERTIA))
    # The tables have three figures.
    assert factor(content) * 1e6 == approx(reduction(slenderness, 0.34) * squash, rel=0.01)


def test_it_stops_at_lateral_torsional_buckling():
    content = beam("IPE300", restraint="3 m")
    euler = math.pi**2 * E * IPE_WEAK_INERTIA / 9
    critical = euler * math.sqrt(126e-9 / IPE_WEAK_INERTIA + E / 2.6 * 20.1e-8 / euler)
    plastic = FY * IPE_PLASTIC_MODULUS
    # The torsion constant depends on how the fillets are counted.
    assert moment_of(content) == approx(reduction(math.sqrt(plastic / critical), 0.21) * plastic, rel=0.025)


def test_class_3_stops_at_the_elastic_moment():
    section = {"shape": "i", "depth": 0.3, "width": 0.25, "web": 0.01, "flange": 0.012}
    inertia = (0.25 * 0.3**3 - 0.24 * 0.276**3) / 12
    # The nearest Gauss point has 0.7 % less than the greatest moment.
    assert moment_of(beam(section)) == approx(FY * inertia / 0.15, rel=0.01)


def reversed_members(content):
    for each in content["members"].values():
        each["nodes"].reverse()


def divided(content):
    for name, each in list(content["members"].items()):
        if each["type"] == "beam" and "releases" not in each:
            start, end = each["nodes"]
            middle = f"in_{name}"
            content["nodes"][middle] = np.average(
                [content["nodes"][start], content["nodes"][end]], 0, [3, 2]
            ).tolist()
            content["members"][name] = each | {"nodes": [start, middle]}
            content["members"][f"{name}_rest"] = each | {"nodes": [middle, end]}
            content["loads"] += [
                load | {"member": f"{name}_rest"} for load in content["loads"] if load.get("member") == name
            ]


def change_vectors(content, change):
    content["nodes"] = {name: change(*place) for name, place in content["nodes"].items()}
    for load in content["loads"]:
        key = "force" if "force" in load else "distributed"
        load[key] = change(*load[key])


def mirrored(content):
    change_vectors(content, lambda x, *rest: [-x, *rest])


CHANGED = [
    ("plane steel", 1),
    ("braced steel", 0),
    ("braced steel", 1),
    ("plane concrete", 1),
    ("space steel", 1),
]


@pytest.mark.parametrize(("kind", "seed"), CHANGED)
@pytest.mark.parametrize(
    ("change", "tolerance"), [(reversed_members, SAME), (mirrored, SAME), (divided, 0.015)]
)
def test_the_same_frame_typed_otherwise(kind, seed, change, tolerance):
    """Dividing its members changes the mesh."""
    content = frame(kind, seed)
    before = factor(content)
    change(content)
    assert factor(content) == approx(before, rel=tolerance)


@pytest.mark.parametrize("kind", ["plane steel", "space steel", "space concrete"])
def test_z_may_be_up(kind):
    content = frame(kind, 1)
    before = factor(content)
    if "space" in kind:
        change_vectors(content, lambda x, y, z: [x, -z, y])
    assert load_factor(as_study(content) | {"up": "z"}) == approx(before, rel=SAME)


@pytest.mark.parametrize(("kind", "seed"), CHANGED[:4])
def test_a_plane_frame_typed_in_space(kind, seed):
    """With no bows, which in space would also lie out of the plane."""
    content = frame(kind, seed) | {"imperfection": {"sway": 0.0025, "bow": 0}}
    before = factor(content)
    change_vectors(content, lambda x, y: [x, y, 0])
    held = {"fixed": ["x", "y", "rz"], "pinned": ["x", "y"], None: []}
    supports = content["supports"]
    content["supports"] = {node: [*held[supports.get(node)], "z", "rx", "ry"] for node in content["nodes"]}
    # It still leans and bends a little out of the plane between its joints.
    assert factor(content) == approx(before, rel=0.01)


def continuous_column(lengths, wind):
    heights = np.cumsum([0, *lengths]).tolist()
    names = [f"N{index}" for index in range(len(heights))]
    return structure(
        {name: [0, height] for name, height in zip(names, heights, strict=True)},
        {name: ["x"] for name in names} | {"N0": "pinned"},
        {f"c{end}": member(start, end, i_section(0.12, 0.12)) for start, end in itertools.pairwise(names)},
        [{"node": names[-1], "force": [0, -1e6]}]
        + [{"member": f"c{name}", "distributed": [wind, 0]} for name in names[1:] if wind],
    )


def portal(base, line_load):
    column = box(0.14, 0.14)
    return structure(
        {"A": [0, 0], "B": [6, 0], "C": [0, 5], "D": [6, 5]},
        {"A": base, "B": base},
        {
            "left": member("A", "C", column),
            "right": member("B", "D", column),
            "top": member("C", "D", i_section(0.3, 0.15)),
        },
        [{"node": node, "force": [0, -3e5]} for node in "CD"]
        + [{"member": "top", "distributed": [0, -line_load]}],
    )


@pytest.mark.parametrize(
    "content",
    [
        continuous_column([5, 5], 0),
        continuous_column([5, 5], 100),
        continuous_column([5, 5, 5], 0),
        continuous_column([5, 4, 5], 100),
        continuous_column([3, 5, 4], 0),
        portal("pinned", 1e3),
        portal("pinned", 3e4),
        portal("fixed", 1e3),
        portal("fixed", 3e4),
    ],
)
def test_no_pattern_of_imperfections_is_worse_than_that_found(content, monkeypatch):
    found = factor(content)
    factors = []
    monkeypatch.setattr(Imperfections, "turned", lambda _, given, *__: (given, np.array([False])))
    for sway, *bows in itertools.product([-1.0, 1.0], repeat=1 + len(content["members"])):
        directions = Directions(np.array([[sway, 0, 0]]), np.array([bows]))
        monkeypatch.setattr(Imperfections, "following", lambda *_, given=directions: given)
        factors.append(factor(content))
    # A bow that hardly takes part in the mode is left as it is.
    assert found <= 1.01 * min(factors)


def random_beam(**settings):
    content = beam({"depth": "h", "width": 0.1}, material=PLASTIC | {"yield_stress": "fy", "modulus": "e"})
    content["loads"] = [{"member": "m", "distributed": ["0 N/m", "-q"]}]
    means = {"h": "0.2 m", "fy": "355 MPa", "e": "210 GPa", "q": "45 kN/m"}
    covs = {"h": 0.03, "fy": 0.07, "e": 0.03, "q": 0.15}
    variables = {name: {"dist": "lognormal", "mean": means[name], "cov": covs[name]} for name in means}
    return as_study(content, **variables) | settings


def test_dimensions_may_be_random():
    depths = np.array([0.15, 0.2, 0.3])
    assert load_factors(random_beam(), h=depths) == approx(
        FY * 0.1 * depths**2 / 4 * 8 / 36 / 45e3, rel=HINGE
    )


@pytest.mark.parametrize("name", ["h", "fy", "e", "q"])
def test_an_undefined_sample_is_not_safe(name):
    assert not load_factor(random_beam(), **{name: math.nan}) > 1


@pytest.mark.parametrize(
    ("name", "value"), [("h", -0.2), ("h", 0), ("fy", -FY), ("fy", 0), ("e", -E), ("e", 0)]
)
def test_a_sample_with_no_strength_is_not_safe(name, value):
    assert not load_factor(random_beam(), **{name: value}) > 1


def test_nor_are_such_samples_safe_by_the_learnt_load_factor():
    values = {"h": [math.nan, -0.2, 0.2, 0.2, 0.2, 0.2], "fy": [FY, FY, math.nan, -FY, FY, FY]}
    factors = sampled_load_factors(random_beam(), **values, e=[E, E, E, E, math.nan, -E])
    assert (factors > 1).tolist() == [False] * 6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plastic_moment": "100 kNm"}, "remove `plastic_moment`"),
        ({"behaviour": "brittle"}, "remove `behaviour`"),
        (
            {
                "section": {
                    "shape": "properties",
                    "area": 0.01,
                    "inertia": "1e-4 m^4",
                    "plastic_modulus": "1e-3 m^3",
                    "shear_area": "0.005 m^2",
                }
            },
            "by its shape",
        ),
    ],
)
def test_typed_members_are_refused(keys, message):
    content = beam(SOLID)
    content["members"]["m"] |= keys
    with pytest.raises(StudyError, match=message):
        factor(content)


def beta_of_the_random_beam():
    """Its load factor is a product of lognormal variables."""
    variances = np.log1p(np.square([0.03, 0.07, 0.15]))
    powers = np.array([2, 1, -1])
    return (math.log(SOLID_MOMENT * 8 / 36 / 45e3) - powers @ variances / 2) / math.sqrt(
        powers**2 @ variances
    )


def test_beta_from_the_learnt_load_factor():
    # A hundredth of the capacity is 0.06 in beta.
    assert failure(random_beam()).beta == approx(beta_of_the_random_beam(), abs=0.1)


@pytest.mark.parametrize("bias", [0.98, 1.02])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_fresh_solves_correct_a_load_factor_that_is_wrongly_learnt(monkeypatch, bias, seed):
    study = random_beam(analysis={"seed": seed})
    right = failure(study)
    learnt = Nonlinear.load_factor
    monkeypatch.setattr(Nonlinear, "load_factor", lambda *arguments: bias * learnt(*arguments))
    monkeypatch.setattr(Nonlinear, "errors", lambda _, __, count: np.full(count, 0.01))
    corrected = failure(study)
    # The logarithm of its load factor has a standard deviation of 0.175, and so 2 % is 0.11 in beta.
    assert corrected.beta == approx(right.beta, abs=0.03)
    assert np.ptp(corrected.interval) > 1.5 * np.ptp(right.interval)
    assert corrected.details["limit_analysis_check"]["error"] == approx(0.02, rel=0.1)


@pytest.mark.parametrize("collapse_model", ["nonlinear", "first_order"])
@pytest.mark.parametrize("parts", [1, 4])
def test_a_rare_load_is_not_hidden_behind_a_steady_one(collapse_model, parts):
    """The rare one is lognormal, as one variable or as a product of several, and matters only past four deviations."""

    def cantilevers(on_one, on_the_other, **variables):
        content = structure(
            {"A": [0, 0], "B": [3, 0], "C": [-3, 0]},
            {"A": "fixed"},
            {tip: member("A", tip, SOLID, PLASTIC) for tip in "BC"},
            [{"node": "B", "force": ["0 N", on_one]}, {"node": "C", "force": ["0 N", on_the_other]}],
            collapse_model=collapse_model,
        )
        del content["rotation_limit"]
        return as_study(content, **variables)

    capacity = load_factor(cantilevers("-1 kN", "-100 kN")) * 1e5
    spread = 0.8 / math.sqrt(parts)
    part = {"dist": "lognormal", "mean": math.exp(spread**2 / 2), "cov": math.sqrt(math.expm1(spread**2))}
    factors = {f"q{index}": part for index in range(parts)}
    rare = f"-{capacity * math.exp(-4.6 * 0.8)} N * {' * '.join(factors)}"
    steady = {"dist": "normal", "mean": f"{0.8 * capacity} N", "cov": 0.035}
    assert failure(cantilevers("-steady", rare, steady=steady, **factors)).beta == approx(
        4.6, abs=0.05
    )  # the aim


@pytest.mark.parametrize("seed", range(4))
def test_each_of_several_ways_to_fail_is_learnt(seed):
    """Four beams, each with its own load and its own steel. That which governs at the means hardly ever fails."""
    content = structure({}, {}, {}, [], rotation_limit=MECHANISM)
    variables = {}
    survival = 1.0
    capacity = factor(beam(SOLID) | {"rotation_limit": MECHANISM}) * 1e4
    for index, (share, cov) in enumerate([(0.75, 0.03), (0.45, 0.25), (0.3, 0.35), (0.55, 0.17)]):
        start, end, name = f"A{index}", f"B{index}", f"m{index}"
        content["nodes"] |= {start: [0, index], end: [6, index]}
        content["supports"] |= {start: "pinned", end: "roller"}
        content["members"][name] = member(start, end, SOLID, PLASTIC | {"yield_stress": f"fy{index}"})
        content["loads"].append({"member": name, "distributed": ["0 N/m", f"-q{index}"]})
        variables[f"fy{index}"] = {"dist": "lognormal", "mean": "355 MPa", "cov": 0.05}
        variables[f"q{index}"] = {"dist": "lognormal", "mean": f"{share * capacity} N/m", "cov": cov}
        of_the_steel, of_the_load = np.log1p(np.square([0.05, cov]))
        reserve = -math.log(share) + (of_the_load - of_the_steel) / 2
        survival *= stats.norm.cdf(reserve / math.sqrt(of_the_steel + of_the_load))
    estimate = failure(as_study(content, **variables) | {"analysis": {"seed": seed}})
    assert estimate.beta == approx(stats.norm.ppf(survival), abs=0.05)  # the aim for a learnt load factor


def test_a_frame_that_is_sure_to_collapse_has_a_converged_estimate():
    study = random_beam()
    study["variables"]["q"]["mean"] = "400 kN/m"
    estimate = failure(study)
    assert (estimate.status, estimate.pf) == ("ok", approx(1))


def test_a_solve_that_fails_counts_as_collapse_and_is_counted(monkeypatch):
    monkeypatch.setattr(arrays, "MOST_STEPS", 2)
    estimate = failure(random_beam(analysis={"max_calls": 500, "seed": 77}))
    assert estimate.pf > 0.5
    assert any("solves of the frame did not converge" in warning for warning in estimate.warnings)


@pytest.mark.parametrize(("kind", "seed"), CHANGED)
def test_a_sample_does_not_depend_on_those_beside_it(kind, seed):
    content = frame(kind, seed)
    content["loads"][0]["force"][0] = "push"
    study = as_study(content, push={"dist": "normal", "mean": "10 kN", "std": "30 kN"})
    pushes = [-8e4, 0.0, math.nan, 3e4, 4e5]
    alone = [load_factor(study, push=push) for push in pushes]
    assert load_factors(study, push=pushes) == approx(alone, rel=SAME, nan_ok=True)


# From `frame_oracle.sudden_load_factor`, for the frames of the benchmark.
@pytest.mark.parametrize(
    ("seed", "limit", "column", "in_time"),
    [(0, 0.08, "cN110", 0.822), (2, 0.03, "cN010", 0.0995), (3, 0.08, "cN110", 0.411)],
)
def test_the_energy_balance_agrees_with_time_stepping(seed, limit, column, in_time):
    content = frame("plane steel", seed) | {"rotation_limit": limit}
    content["supports"] = dict.fromkeys(content["supports"], "fixed")
    # These fall in one mode, as the balance assumes. The reference is halved down to 0.5 %.
    assert factor(content, [column]) == approx(in_time, rel=0.025)


@pytest.mark.parametrize(
    ("keys", "is_nonlinear"),
    [
        ({}, True),
        ({"interaction": False}, True),
        ({"plastic_moment": "100 kNm"}, False),
        ({"compression": "900 kN"}, False),
        ({"residual_strength": 0.5}, False),
        ({"behaviour": "brittle"}, False),
        ({"section": UNLIKE_FACES, "material": CONCRETE}, False),  # nothing says which face is which
        ({"section": UNLIKE_FACES, "material": CONCRETE, "web": [1, 0]}, True),
    ],
)
def test_it_is_the_default_wherever_the_members_allow_it(keys, is_nonlinear):
    content = strut(SOLID, 3)
    content["members"]["m"] |= keys
    for key in ("collapse_model", "rotation_limit", "imperfection"):
        del content[key]
    factors = stage(as_study(content), "structure/system")["factors"]
    assert bool(factors.get("nonlinear")) == is_nonlinear


@pytest.mark.parametrize(
    ("links", "is_warned"), [({}, True), ({"links": {"diameter": 0.01, "spacing": 0.1}}, False)]
)
def test_shear_that_governs_concrete_with_no_links_is_on_the_first_screen(tmp_path, links, is_warned):
    section = {"depth": 0.5, "width": 0.3, "bars": [{"depth": 0.45, "area": 15e-4}]} | links
    summary = studies.run(tmp_path, json.dumps(as_study(beam(section, 3, material=CONCRETE))))
    assert ("shear" in summary["warning_kinds"]) == is_warned


def test_a_bar_buckles_about_its_weaker_axis_and_a_given_length_counts():
    def bar(**keys):
        content = strut("HEB200", 5, type="bar", **keys)
        del content["members"]["m"]["restraint"]
        return factor(content)

    assert bar() == approx(factor(strut("HEB200", 5, axis="weak")), rel=SAME)
    slenderness = math.sqrt(78.1e-4 * FY * 100 / (math.pi**2 * E * 2003e-8))
    # The tables have three figures.
    assert bar(buckling={"length_factor": 2}) * 1e6 == approx(
        reduction(slenderness, 0.49) * 78.1e-4 * FY, rel=0.01
    )


def in_space(content):
    change_vectors(content, lambda x, y: [x, y, 0])
    content["supports"] = {"A": ["x", "y", "z", "ry"], "B": ["x", "z"]}
    return content


@pytest.mark.parametrize(
    ("section", "material", "length", "across"),
    [
        (box(0.2, 0.1), STEEL, 5, 4e4),
        (box(0.2, 0.1), STEEL, 3, 1e5),
        (by_faces(0.6, 0.2, 0.016), CONCRETE, 8, 0),
    ],
)
def test_a_plane_frame_is_no_stronger_out_of_its_plane_than_the_same_in_space(
    section, material, length, across
):
    content = strut(section, length, material) | {"shear": False}
    del content["members"]["m"]["restraint"]
    content["loads"].append({"member": "m", "distributed": [across, 0]})
    in_the_plane = factor(content)
    assert 0.5 < in_the_plane / factor(in_space(content)) < 1


@pytest.mark.parametrize(
    "change",
    [
        lambda content: (
            content["nodes"].update(C=[10.2, 0]),
            content["members"].update(stub=member("B", "C", "IPE300")),
        ),
        lambda content: content["supports"].update(B={"y": "100 kN/m"}),
    ],
)
def test_turning_without_bending_breaks_nothing(change):
    content = beam("IPE300", 10)
    del content["rotation_limit"]
    plain = factor(content)
    change(content)
    assert factor(content) == approx(plain, rel=0.01)  # tilted by 0.09, it is loaded a little less across


@pytest.mark.parametrize("top", [0, 1.5e-4, 4e-4])
def test_a_continuous_concrete_beam_is_no_weaker_than_with_a_hinge(top):
    """Over the middle support, two sections crush alike. With no top bars it cracks open there from the start."""
    bars = [{"depth": 0.35, "area": 2e-3}, *([{"depth": 0.05, "area": top}] if top else [])]
    section = {"depth": 0.4, "width": 0.4, "bars": bars}

    def two_spans(**keys):
        return structure(
            {"A": [0, 0], "B": [8, 0], "C": [16, 0]},
            {"A": "pinned", "B": "roller", "C": "roller"},
            {
                "left": member("A", "B", section, CONCRETE, **keys),
                "right": member("B", "C", section, CONCRETE),
            },
            [{"member": name, "distributed": [0, -3e4]} for name in ("left", "right")],
            shear=False,
        )

    assert factor(two_spans()) >= (1 - SAME) * factor(two_spans(releases=["B"]))


@pytest.mark.parametrize(("far_end", "is_warned"), [("pinned", True), ("roller", False)])
def test_a_beam_that_arches_between_immovable_supports_is_warned_of(tmp_path, far_end, is_warned):
    section = {"depth": 0.5, "width": 0.3, "bars": [{"depth": 0.45, "area": 6e-4}]}
    content = beam(section, ends=("fixed", far_end), material=CONCRETE) | {"shear": False}
    summary = studies.run(tmp_path, json.dumps(as_study(content)))
    assert ("support_thrust" in summary["warning_kinds"]) == is_warned


def test_a_whole_study(tmp_path):
    summary = studies.run(tmp_path, json.dumps(random_beam(analysis={"max_calls": 4000})))
    # A hundredth of the capacity is 0.06 in beta.
    assert studies.at(summary, "system/collapse/beta") == approx(beta_of_the_random_beam(), abs=0.1)
