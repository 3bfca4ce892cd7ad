"""The study as it was understood, entry by entry, with every default marked.

Each section is shown by walking its fields, so a new kind of component needs nothing here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel

from blastrel.pipeline.report.formatting import with_unit
from blastrel.pipeline.study import units
from blastrel.pipeline.study.component_schema import FIT_ERROR
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.member_schema import CrossSection, Material
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.pipeline.study.site import PLACE
from blastrel.pipeline.study.structure_schema import Buckling, Member, Structure
from blastrel.pipeline.study.variable_schema import RandomVariable
from blastrel.reliability.variables.joint import Values

# What an absent key stands for, in any kind of component that has that key.
_IMPLIED_IN_A_COMPONENT = {
    "damping": "0",
    "added_mass": "0",
    "eccentricity": "0",
    "width": "the section's",
    "axis": "strong",
}
_IMPLIED_IN_STEEL = {"modulus": "210 GPa", "density": "7850 kg/m³", "hardening_modulus": "0"}
_IMPLIED_IN_CONCRETE = {"modulus": "200 GPa", "density": "2500 kg/m³", "hardening_modulus": "0"}


class Variable(NamedTuple):
    """One row of the table of variables."""

    name: str
    distribution: str
    parameters: str
    source: str


class Setting(NamedTuple):
    """One key of the study file, such as `limit.ductility`, with its value in words."""

    key: str
    value: str
    is_default: bool


class Entry(NamedTuple):
    """The settings of one scenario, component, member or other section."""

    title: str
    settings: list[Setting]


def size(expression: Expression, means: Values) -> str:
    """A quantity as it was typed if it is fixed, and otherwise its mean."""
    if expression.names:
        return f"a mean {_mean(expression, means)}"
    return _expression_in_words(expression, means)


def variables(study: Study) -> list[Variable]:
    """The study's variables, with those that its grades of material and its tables bring."""
    return [
        Variable(name, variable.typed.dist, variable.described(with_unit), _source(name, variable))
        for name, variable in study.variables.items()
    ]


def _source(name: str, variable: RandomVariable) -> str:
    if name.startswith(FIT_ERROR):
        return "the table's fit"
    if name == PLACE:
        return "a scenario's `along`"
    if variable.model:
        return f"assumed: {variable.model}"
    if variable.data:
        return f"tests in {variable.data.name}"
    return "given"


def entries(study: Study) -> Iterator[Entry]:
    """Every section of the study that has an effect, in the order of the chain."""
    means = study.means()
    for title, section in _sections(study):
        hidden = _keys_not_shown(study, section)
        settings = _settings(section, means)
        yield Entry(title, [setting for setting in settings if setting.key.partition(".")[0] not in hidden])


def _sections(study: Study) -> Iterator[tuple[str, BaseModel]]:
    if study.scenarios:
        yield "Blast", study.blast
    if study.building:
        yield "Building", study.building
    for scenario in study.scenarios:
        yield f"Scenario {scenario.name}", scenario
    for name, component in study.components.items():
        yield f"Component {name}", component
    if study.structure:
        yield "Structure", study.structure
        yield from _groups_of_members(study.structure)
        for number, load in enumerate(study.structure.loads, 1):
            yield f"Load {number}", load
    if study.robustness:
        yield "Robustness", study.robustness
    yield "Analysis", study.analysis
    yield "Code", study.code


def _groups_of_members(structure: Structure) -> Iterator[tuple[str, Member]]:
    """Members that differ only in their nodes share an entry."""
    groups: dict[str, dict[str, Member]] = {}
    for name, member in structure.members.items():
        groups.setdefault(member.model_dump_json(exclude={"nodes"}), {})[name] = member
    for members in groups.values():
        noun = "Member" if len(members) == 1 else "Members"
        names = [f"{name} ({' to '.join(member.nodes)})" for name, member in members.items()]
        yield f"{noun} {', '.join(names)}", next(iter(members.values()))


def _keys_not_shown(study: Study, section: BaseModel) -> set[str]:
    """The keys that are shown elsewhere, or have no effect in this study."""
    if section is study.structure:
        return {"members", "loads"}
    if section is study.analysis and not study.structure:
        return {"unzipping", "damage_network"}
    if isinstance(section, Scenario) and not (section.standoff or section.pressure):
        if not section.tnt:
            return {"at", "burst"}
        return {"at", "position"} if section.along else {"at"}
    if isinstance(section, Member):
        if section.section:
            return {"nodes"}
        return {"nodes", "axis"} if section.density else {"nodes", "axis", "self_weight"}
    return set()


def _settings(section: BaseModel, means: Values) -> Iterator[Setting]:
    implied = _implied_values(section)
    # The defaults of a cross-section are all for concrete.
    hides_defaults = isinstance(section, CrossSection) and not section.is_concrete
    for key, value in section:
        is_default = key not in section.model_fields_set
        if is_default and hides_defaults:
            continue
        if isinstance(value, CrossSection) and value.name:
            yield Setting(key, value.name, is_default=False)
        elif isinstance(value, BaseModel):
            for nested in _settings(value, means):
                yield nested._replace(key=f"{key}.{nested.key}")
        elif key != "name":
            text = _in_words(value, means) or implied.get(key)
            if text:
                yield Setting(key, text, is_default)


def _implied_values(section: BaseModel) -> dict[str, str]:
    """What each absent key of this section stands for."""
    if isinstance(section, Buckling):
        return {"length_factor": "from what braces it"}
    if isinstance(section, Material):
        return _IMPLIED_IN_CONCRETE if section.concrete_strength else _IMPLIED_IN_STEEL
    if isinstance(section, Member):
        return _implied_in_a_member(section)
    if hasattr(section, "model"):
        return _implied_in_a_component(section)
    return {}


def _implied_in_a_member(member: Member) -> dict[str, str]:
    if not member.section or member.section.is_concrete:
        return {}
    implied = {"buckling": "between the nodes that brace it"}
    if member.type == "beam":
        implied["interaction"] = "yes"
    return implied


def _implied_in_a_component(component: BaseModel) -> dict[str, str]:
    axial_force = "its member's" if getattr(component, "member", None) else "0"
    implied = _IMPLIED_IN_A_COMPONENT | {"axial_force": axial_force}
    if hasattr(component, "damping"):  # an oscillator; a table or a solver may have clearing built in
        implied["clearing"] = "none of its own"
    return implied


def _in_words(value: object, means: Values) -> str:
    """Any value of a study. One that is absent or empty gives no text."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Expression):
        return _expression_in_words(value, means)
    if isinstance(value, BaseModel):
        settings = [f"{setting.key} {setting.value}" for setting in _settings(value, means)]
        return f"({', '.join(settings)})"
    if isinstance(value, dict):
        pairs = [f"{key} = {_in_words(item, means)}" for key, item in value.items() if key != FIT_ERROR]
        return ", ".join(pairs)
    if isinstance(value, list | tuple):
        items = [_in_words(item, means) for item in value]
        return f"[{', '.join(items)}]" if items else ""
    return str(getattr(value, "name", value))  # a file is shown by its name


def _expression_in_words(expression: Expression, means: Values) -> str:
    """As it was typed, with its mean if it is a formula, and with the SI unit if it was typed without one."""
    text = expression.text
    is_one_number = len(expression.program) == 1 and not expression.names and not set(text) & set("*+(")
    if not is_one_number:
        return f"{text} (mean {_mean(expression, means)})"
    has_unit = any(character.isalpha() and character != "e" for character in text)  # `e` marks an exponent
    if has_unit or expression.dimension == units.NUMBER:
        return text
    return f"{text} {units.si_unit(expression.dimension or units.NUMBER)}"


def _mean(expression: Expression, means: Values) -> str:
    return with_unit(expression(means, 1).item(), expression.dimension)
