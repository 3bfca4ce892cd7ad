"""Checks of each component, and of each under each scenario, at the variables' means. None runs a solver."""

from collections.abc import Iterable, Iterator

from blastrel.blast.kingery_bulmash import FIREBALL
from blastrel.pipeline.chain import members
from blastrel.pipeline.chain.face import Face
from blastrel.pipeline.chain.tabulated import TableExposure, fit_of
from blastrel.pipeline.study.component_schema import Beam, Spanning, Table
from blastrel.pipeline.study.faults import Fault
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.reliability.variables.joint import Values

# Each is a message, and whether it rules the study out.
_Findings = Iterator[tuple[str, bool]]
_DEEP = 5.0  # span over depth


def findings(study: Study, scenarios: Iterable[int] | None = None) -> Iterator[tuple[Fault, bool]]:
    means, unusable = study.means(), set()
    for name, component in study.components.items():
        found = (
            _table(study, component)
            if isinstance(component, Table)
            else _member(study, component, means)
            if isinstance(component, Spanning)
            else ()
        )
        for message, fatal in found:
            unusable |= {name} if fatal else set()
            yield Fault(("components", name), message), fatal
    for index in range(len(study.scenarios)) if scenarios is None else scenarios:
        for name in [name for name in study.components if name not in unusable]:
            for message, fatal in _exposure(study, study.scenarios[index], name, means):
                yield Fault(("scenarios", index), message), fatal


def _exposure(study: Study, scenario: Scenario, name: str, means: Values) -> _Findings:
    component, where = study.components[name], f"at `{name}` in scenario `{scenario.name}`"
    if scenario.pressure:
        if isinstance(component, Table):
            yield (
                f"the runs of `{name}` are for charges, not for a pressure history; put it in a study of its own",
                True,
            )
        return
    if study.blast.fits == "swisdak" and scenario.burst != "surface":
        yield "Swisdak's fits are for surface bursts only; use `fits: kingery_bulmash`", True
        return
    if isinstance(component, Table):
        if TableExposure(study, scenario, name).beyond_the_model(means, 1)["outside_table"].any():
            yield f"the charge lies outside the table {where}, so the response is extrapolated", False
        return
    face = Face(study, scenario, name)
    z, (nearest, farthest) = (
        face.least_scaled_distance(face.position(means, 1)).item(),
        face.model.valid_range,
    )
    where = f"Z = {z:.3g} m/kg^(1/3) {where}"
    if not nearest <= z <= farthest:
        remedy = "a contact charge needs another model" if z < nearest else "leave it out, or move it closer"
        yield (
            f"{where} is outside the Kingery-Bulmash fits, which hold from {nearest:.3g} to {farthest:.3g}; {remedy}",
            True,
        )
    elif z < FIREBALL:
        yield f"{where} is inside the fireball, where the load is neither uniform nor well predicted", False


def _table(study: Study, component: Table) -> _Findings:
    try:
        fit_of(component)
    except ValueError as error:
        yield f"{component.file.name}: {error}", True
    if component.clearing or study.blast.model_fields_set - {"tnt_factor"}:
        yield "its runs fix the load, so that of the blast's options only `tnt_factor` acts on it", False
    if missing := [
        name
        for name in ("tnt", "standoff")
        if not {name, "distance" * (name == "standoff")} & set(component.columns)
    ]:
        yield (
            f"its table has no `{missing[0]}`, so the runs must have been made at each scenario's own",
            False,
        )


def _member(study: Study, component: Spanning, means: Values) -> _Findings:
    model = members.MemberModel(study, component)
    if not model.span(means).stands.all():
        yield (
            "even with no blast, its axial force leaves it no strength in bending; check that and the section",
            True,
        )
    assert component.section and component.span
    if component.limit.damage and not model.level.checked:
        limits = ", ".join(
            f"{name} {value:g}"
            for name, value in zip(("ductility", "rotation in degrees"), model.level[:2], strict=True)
            if value
        )
        yield (
            f"`{component.limit.damage}` is taken as {limits}, which has not been checked against PDC-TR 06-08",
            False,
        )
    if (
        component.section.depth
        and component.span.of(means) < _DEEP * component.section.depth.of(means)
        and getattr(component, "axis", None) != "weak"
    ):
        yield (
            f"its span is less than {_DEEP:g} depths, so that shear deforms it too, which the model leaves out",
            False,
        )
    if isinstance(component, Beam) and model.is_slender(means):
        yield (
            "its section is not of class 1 or 2 (EN 1993-1-1, table 5.2), and may buckle locally before it hinges",
            False,
        )
