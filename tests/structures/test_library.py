"""Members and frames from Python alone: against the manual, closed forms and a study, and with bad arguments."""

import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import studies

from blastrel import blast, structures
from blastrel.blast import Charge, blast_wave
from blastrel.pipeline.model.components import exposure_of
from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.hooks import Hooks
from blastrel.reliability import Variable, estimate
from blastrel.structures import (
    Bars,
    Beam,
    BoxSection,
    Buckling,
    DeflectionLimit,
    Faces,
    FrameMember,
    ISection,
    Limit,
    Links,
    Load,
    Material,
    ReinforcedSection,
    Sdof,
    Slab,
    SolidSection,
    Structure,
    TubeSection,
    product,
    rolled_section,
)

MANUAL = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")
STEEL = Material(355e6)
CONCRETE = Material(500e6, concrete_strength=30e6)
HEB300 = rolled_section("HEB300")
LIMIT = Limit(ductility=3)
COLUMN = Beam(HEB300, STEEL, 4.0, limit=LIMIT)
PANEL = Sdof(area=3, mass=400, stiffness=15e6, resistance=400e3, limit=LIMIT)
TYPED = {"modulus": 210e9, "area": 5e-3, "inertia": 8e-5, "plastic_moment": 200e3}
WIND = {"wind": Variable("normal", mean=20e3, std=5e3)}


def respond(component, **values):
    return component.respond(Charge(100, 12).pressure_on(component.face(values)), values)


def cantilever(force=(20e3, 0), support="fixed", member=None, **arguments):
    """4 m high, with a force at its tip."""
    defaults = {
        "nodes": {"A": (0, 0), "B": (0, 4)},
        "supports": {"A": support},
        "members": {"post": FrameMember("A", "B", **TYPED | (member or {}))},
        "loads": [Load(node="B", force=force)],
    }
    return Structure(**defaults | arguments)


@pytest.mark.parametrize("heading", ["A member under a charge", "A frame's collapse load"])
def test_the_manuals_programs_are_short_and_print_what_it_says(heading, capsys):
    program = re.search(rf"## {heading}.*?```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    assert len(program.splitlines()) <= 10
    exec(program, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# prints (.*)", program)


@pytest.mark.parametrize("library", [blast, structures])
def test_the_manual_describes_every_export(library):
    assert [name for name in library.__all__ if not re.search(rf"`{name}[`(]", MANUAL)] == []


def test_a_slow_oscillator_takes_the_impulse_as_kinetic_energy():
    slow = Sdof(area=2, mass=1000, stiffness=1e4, resistance=1000, limit=LIMIT)
    energy = (2 * blast_wave(100, 12).reflected_impulse) ** 2 / (2 * 1000)
    # The pulse lasts for 1/200 of the period, during which the spring takes a little.
    assert respond(slow).peak_deflection == pytest.approx(energy / 1000 + 0.1 / 2, rel=2e-3)


@pytest.mark.parametrize(("supports", "coefficient"), [("simple", 8), ("fixed", 16), ("cantilever", 2)])
def test_a_beam_has_the_resistance_of_its_mechanism(supports, coefficient):
    bar = Beam(SolidSection(0.1, 0.05), STEEL, 3.0, supports=supports, strain_rate="none", limit=LIMIT)
    plastic_moment = 355e6 * 0.05 * 0.1**2 / 4
    assert respond(bar).resistance == pytest.approx(coefficient * plastic_moment / 3)


def test_a_plate_has_the_period_of_its_first_mode():
    plate = Slab(SolidSection(0.02), STEEL, 2.0, limit=LIMIT)
    period = 2 / math.pi * 2.0**2 * math.sqrt(7850 * 0.02 / (210e9 * 0.02**3 / 12))
    # The equivalent oscillator has the static shape, and a load-mass factor of two digits.
    assert respond(plate).natural_period == pytest.approx(period, rel=0.01)


def test_each_sample_responds_as_it_does_alone():
    masses = [50, 400]
    strengths = np.array([250e6, 400e6])
    pressure = Charge(masses, 8).pressure_on(COLUMN.face())
    together = replace(COLUMN, material=Material("fy")).respond(pressure, {"fy": strengths})
    for mass, strength, peak in zip(masses, strengths, together.peak_deflection, strict=True):
        column = replace(COLUMN, material=Material(strength))
        alone = column.respond(Charge(mass, 8).pressure_on(column.face()))
        assert peak == pytest.approx(alone.peak_deflection)


def test_a_portal_collapses_by_the_least_of_its_three_mechanisms():
    nodes = {"A": (0, 0), "B": (0, 4), "C": (8, 4), "D": (8, 0)}
    members = {start + end: FrameMember(start, end, **TYPED) for start, end in ("AB", "BC", "CD")}
    loads = [Load(node="B", force=("H", 0)), Load(member="BC", at=4.0, force=(0, product(-1, "V")))]
    variables = dict.fromkeys("HV", Variable("normal", mean=50e3, std=10e3))
    portal = Structure(nodes, {"A": "fixed", "D": "fixed"}, members, loads, variables)
    across = np.array([100e3, 10e3, 100e3])
    down = np.array([10e3, 100e3, 100e3])
    mechanisms = 200e3 * np.array([4 / (4 * across), 4 / (4 * down), 6 / (4 * across + 4 * down)])
    assert portal.collapse_factor({"H": across, "V": down}) == pytest.approx(mechanisms.min(axis=0))
    assert portal.collapse_factor(lost=["CD"]) == pytest.approx(200e3 / (4 * 50e3 + 4 * 50e3))
    assert portal.collapse_factor(lost=["AB", "CD"]) == 0


def test_beta_is_that_of_a_linear_margin():
    variables = WIND | {"strength": Variable("normal", mean=150e3, std=15e3)}
    post = cantilever(("wind", 0), member={"plastic_moment": "strength"}, variables=variables)
    # A limit state may be given variables that it does not use.
    result = estimate(post.margin, variables | {"snow": WIND["wind"]}, method="form")
    assert result.beta == pytest.approx((150e3 - 4 * 20e3) / math.hypot(15e3, 4 * 5e3), rel=1e-3)


def test_a_deflection_limit_counts_as_collapse():
    post = cantilever(deflection_limits=[DeflectionLimit("B", "x", 0.02)])
    assert post.collapse_factor() == pytest.approx(0.02 / (20e3 * 4**3 / (3 * 210e9 * 8e-5)))


def test_a_load_may_be_a_list_an_array_or_a_plain_moment():
    for load in (Load(node="B", force=[20e3, 0]), Load(node="B", force=np.array([20e3, 0]))):
        assert cantilever(loads=[load]).collapse_factor() == pytest.approx(2.5)
    assert cantilever(loads=[Load(node="B", moment=50e3)]).collapse_factor() == pytest.approx(4)


AS_A_STUDY = {
    "model: beam, section: HEB300, material: {yield_stress: 355 MPa}, span: 4 m, axial_force: 500 kN": replace(
        COLUMN, axial_force=500e3
    ),
    "model: beam, section: {shape: box, depth: 200 mm, width: 100 mm, thickness: 8 mm}, span: 3 m, axis: weak, "
    "material: {yield_stress: 355 MPa}": Beam(
        BoxSection(0.2, 0.1, 0.008), STEEL, 3.0, axis="weak", limit=LIMIT
    ),
    "model: beam, section: {shape: tube, diameter: 200 mm, thickness: 8 mm}, span: 3 m, supports: cantilever, "
    "material: {yield_stress: 355 MPa}": Beam(
        TubeSection(0.2, 0.008), STEEL, 3.0, supports="cantilever", limit=LIMIT
    ),
    "model: beam, span: 4 m, material: {yield_stress: 500 MPa, concrete_strength: 30 MPa}, section: {depth: 0.4 m, "
    "width: 0.4 m, faces: {count: 3, diameter: 20 mm, cover: 30 mm}, links: {diameter: 10 mm, spacing: 0.2 m}}": Beam(
        ReinforcedSection(0.4, 0.4, faces=Faces(3, 0.02, 0.03), links=Links(0.01, 0.2)),
        CONCRETE,
        4.0,
        limit=LIMIT,
    ),
    "model: slab, span: 3 m, cross_span: 4 m, material: {yield_stress: 500 MPa, concrete_strength: 30 MPa}, "
    "section: {depth: 0.2 m, bars: [{depth: 40 mm, area: 8 cm^2}, {depth: 160 mm, area: 8 cm^2}]}": Slab(
        ReinforcedSection(0.2, bars=[Bars(0.04, 8e-4), Bars(0.16, 8e-4)]),
        CONCRETE,
        3.0,
        cross_span=4.0,
        limit=LIMIT,
    ),
    "model: sdof, area: 3 m^2, mass: 400 kg, stiffness: 15 kN/mm, resistance: 400 kN": PANEL,
}


@pytest.mark.parametrize(("keys", "component"), AS_A_STUDY.items(), ids=range(len(AS_A_STUDY)))
def test_a_component_responds_as_in_a_study(tmp_path, keys, component):
    text = f"""
scenarios: [{{tnt: 100 kg, standoff: 10 m, at: [1 m, -2 m]}}]
components: {{wall: {{{keys}, limit: {{ductility: 3}}}}}}
"""
    study = studies.load(tmp_path, text).study
    in_the_study = exposure_of(study, study.scenarios[0], "wall", Hooks()).utilisation({})
    response = component.respond(Charge(100, 10, at=(1, -2)).pressure_on(component.face()))
    # A study's limit state takes coarser steps.
    assert response.utilisation == pytest.approx(in_the_study, rel=0.01)


@pytest.mark.parametrize("collapse_model", ["first_order", "nonlinear"])
def test_a_frame_collapses_as_in_a_study(tmp_path, collapse_model):
    text = """
variables:
  fy: {dist: lognormal, mean: 300 MPa, cov: 0.07}
  wind: {dist: normal, mean: 20 kN, std: 5 kN}
structure:
  nodes: {A: [0, 0], B: [0, 4], C: [6, 4], D: [6, 0]}
  supports: {A: fixed, D: pinned}
  members:
    AB: {type: beam, nodes: [A, B], section: IPE300, material: {yield_stress: fy}}
    BC: {type: beam, nodes: [B, C], section: IPE300, material: {yield_stress: fy}}
    CD: {type: beam, nodes: [C, D], section: IPE300, material: {yield_stress: fy}}
  loads:
    - {node: B, force: [wind, 0 kN]}
    - {member: BC, distributed: [0 kN/m, -30 kN/m]}
"""
    nodes = {"A": (0, 0), "B": (0, 4), "C": (6, 4), "D": (6, 0)}
    section = rolled_section("IPE300")
    members = {
        start + end: FrameMember(start, end, section, Material("fy")) for start, end in ("AB", "BC", "CD")
    }
    loads = [Load(node="B", force=("wind", 0)), Load(member="BC", distributed=(0, -30e3))]
    variables = WIND | {"fy": Variable("lognormal", mean=300e6, cov=0.07)}
    frame = Structure(
        nodes, {"A": "fixed", "D": "pinned"}, members, loads, variables, collapse_model=collapse_model
    )
    text += f"  collapse_model: {collapse_model}"
    samples = {"fy": np.array([250e6, 300e6, 350e6]), "wind": np.array([90e3, 20e3, -40e3])}
    intact = ScenarioLimitState(studies.load(tmp_path, text).study, None).state(())
    assert frame.collapse_factor(samples) == pytest.approx(intact.exact_load_factor(samples, 3), rel=1e-9)


column_with = partial(replace, COLUMN)
BAD_VALUES = [
    (lambda: column_with(span=-4), "`span` is -4"),
    (lambda: column_with(span=math.nan), "`span` is nan"),
    (lambda: column_with(added_mass=-10), "`added_mass` is -10"),
    (lambda: column_with(limit=Limit(ductility=-1)), "`ductility` is -1"),
    (lambda: column_with(limit=Limit(deflection=math.inf)), "`deflection` is inf"),
    (lambda: column_with(material=Material(0)), "`yield_stress` is 0"),
    (lambda: column_with(supports="glued"), "unknown `supports`"),
    (lambda: column_with(section=SolidSection(0.1), width=1), "needs its `width`"),
    (lambda: column_with(material=CONCRETE), "with bars"),
    (lambda: respond(column_with(section=ISection(0.3, 0.3, 0.4, 0.2))), "do not fit"),
    (lambda: respond(column_with(section=ISection(300, 300, 11, 19))), "dimensions in m"),
    (lambda: respond(column_with(material=Material("fy"))), "`fy` has no value"),
    (lambda: respond(column_with(span=np.array([3.0, 6.0]))), "one size"),
    (lambda: respond(column_with(span="L"), L=-4), "face's length"),
    (lambda: respond(column_with(section=replace(HEB300, web="t")), t=math.nan), "do not fit"),
    (lambda: replace(PANEL, mass=-1), "`mass` is -1"),
    (lambda: Slab(SolidSection(0.02), STEEL, 2, cross_section=SolidSection(0.02), limit=LIMIT), "cross_span"),
    (lambda: Limit(damage="slight"), "unknown `damage`"),
    (lambda: Bars(0.1, area=1e-3, diameter=0.02), "give an `area`"),
    (lambda: Faces(1, 0.02, 0.03), "corner bars"),
    (lambda: Buckling("e"), "unknown `curve`"),
    (lambda: Charge(math.nan, 10).pressure_on(COLUMN.face()), "positive and finite"),
    (lambda: Charge(1, 800).pressure_on(COLUMN.face()), "outside the Kingery-Bulmash fits"),
    (lambda: cantilever(support="pinned"), "unstable"),
    (lambda: cantilever(support="glued"), "unknown support `glued`"),
    (lambda: cantilever(support={"x": "fixed", "y": "fixed", "rz": -1e6}), "spring at `A`"),
    (lambda: cantilever(supports={"Z": "fixed"}), "no node `Z`"),
    (lambda: cantilever(nodes={"A": (0, 0), "C": (0, 4)}), "no node `B`"),
    (lambda: cantilever(nodes={"A": (0, 0), "B": (0, 0)}), "at one place"),
    (lambda: cantilever(nodes={"A": (0, 0), "B": (0, math.nan)}), "coordinates of `B`"),
    (lambda: cantilever(nodes={"A": (0, 0, 0), "B": (0, 4, 0)}), "needs `inertia_weak`"),
    (lambda: cantilever(loads=[Load(node="Z", force=(1, 0))]), "no node `Z`"),
    (lambda: cantilever(loads=[Load(member="post", at=5, force=(1, 0))]), "not on the member"),
    (lambda: cantilever(loads=[]), "nothing loads"),
    (lambda: cantilever((math.nan, 0)), "`force` is nan"),
    (lambda: cantilever((1, 0, 0)), "each of x, y"),
    (lambda: cantilever(("wind", 0)), "`wind` has no value"),
    (lambda: cantilever(member={"plastic_moment": -1}), "`post`: `plastic_moment` is -1"),
    (lambda: cantilever(member={"plastic_moment": None}), "needs `plastic_moment`"),
    (lambda: cantilever(member={"type": "bar"}), "needs `tension`"),
    (lambda: cantilever(member={"buckling": Buckling("c", 1e-5)}), "needs `tension`"),
    (lambda: cantilever(member={"residual_strength": 2}), "from 0 to 1"),
    (lambda: cantilever(member={"web": (0, 1)}), "across the member"),
    (lambda: cantilever(deflection_limits=[DeflectionLimit("A", "x", 0.1)]), "cannot move"),
    (lambda: cantilever(deflection_limits=[DeflectionLimit("B", "x", 0.1, "colapse")]), "counts_as"),
    (lambda: cantilever(dynamic_factor=0.5), "at least 1"),
    (lambda: cantilever(up="x"), "unknown `up`"),
    (lambda: cantilever(collapse_model="exact"), "unknown collapse model"),
    (lambda: cantilever().collapse_factor(lost=["pole"]), "no member `pole`"),
    (lambda: cantilever(("wind", 0), variables=WIND).collapse_factor({"wnid": 1}), "no variable `wnid`"),
    (lambda: cantilever(("wind", 0), variables=WIND).margin({"snow": np.ones(3)}), "`wind` has no value"),
]
BAD_TYPES = [
    (lambda: column_with(section="HEB300"), "rolled_section"),
    (lambda: column_with(material="S355"), "not a material"),
    (lambda: column_with(limit=3), "not a limit"),
    (lambda: column_with(span=[3, 4]), "not a value"),
    (lambda: COLUMN.respond(Charge(100, 12)), "pressure_on"),
    (lambda: Charge(100, 12).pressure_on(COLUMN), "give a face"),
    (lambda: cantilever(variables={"wind": {"dist": "normal", "mean": 1, "std": 1}}), "Variable"),
]


@pytest.mark.parametrize(("attempt", "message"), BAD_VALUES)
def test_a_bad_value_is_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


@pytest.mark.parametrize(("attempt", "message"), BAD_TYPES)
def test_an_argument_of_the_wrong_kind_is_refused(attempt, message):
    with pytest.raises(TypeError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("component", "sound"),
    [
        (column_with(span="x"), 4.0),
        (column_with(added_mass="x"), 10.0),
        (column_with(material=Material("x")), 355e6),
        (column_with(limit=Limit(ductility="x")), 3.0),
        (replace(PANEL, limit=Limit(deflection="x")), 1.0),
    ],
)
def test_a_sample_that_is_not_physical_has_failed(component, sound):
    response = respond(component, x=np.array([sound, -sound, math.nan]))
    assert response.utilisation[0] == pytest.approx(respond(component, x=sound).utilisation)
    assert np.isnan(response.utilisation[1:]).all()
    assert np.isnan(response.peak_deflection[1:]).all()
    assert response.failed.tolist() == [False, True, True]


def test_a_column_that_cannot_carry_its_axial_force_has_failed():
    assert respond(column_with(axial_force=1e8)).utilisation == math.inf


def test_a_structure_is_never_safe_in_a_sample_that_is_not_physical():
    variables = {"strength": Variable("normal", mean=200e3, std=20e3)}
    post = cantilever(member={"plastic_moment": "strength"}, variables=variables)
    factors = post.collapse_factor({"strength": [200e3, -200e3, math.nan, math.inf]})
    assert factors == pytest.approx([2.5, 0, math.nan, math.nan], nan_ok=True)


def test_only_a_component_that_can_yield_can_be_strengthened():
    assert COLUMN.can_be_strengthened({})
    assert PANEL.can_be_strengthened({})
    assert not replace(PANEL, resistance=None, limit=Limit(deflection=0.1)).can_be_strengthened({})
