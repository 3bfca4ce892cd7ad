"""The editors' schema and the manual's reference, both made from the study's own models."""

import json
from collections.abc import Iterator
from typing import Any

from blastrel.pipeline.study.schema import Study

_KINDS = {
    "string": "text",
    "integer": "whole number",
    "boolean": "true or false",
    "object": "entries",
    "array": "list",
}
_TITLES = {
    "Study": "The top level",
    "RandomVariable": "Variable",
    "CrossSection": "Section",
    "DeflectionLimit": "Deflection limit",
}


def json_schema() -> str:
    return (
        json.dumps(
            {"$schema": "https://json-schema.org/draft/2020-12/schema", **_schema()},
            indent=1,
            ensure_ascii=False,
        )
        + "\n"
    )


def markdown() -> str:
    schema = _schema()
    sections = {"Study": schema, **schema["$defs"]}
    return "\n\n".join(_table(name, sections[name]) for name in dict.fromkeys(_reached("Study", sections)))


def _schema() -> dict[str, Any]:
    from pydantic.json_schema import GenerateJsonSchema

    class Generator(GenerateJsonSchema):
        def encode_default(self, default: Any) -> Any:
            if isinstance(default, tuple | list):
                return [self.encode_default(one) for one in default]
            return getattr(default, "text", {} if hasattr(default, "model_fields_set") else default)

        def dict_schema(self, schema: Any) -> Any:
            found = super().dict_schema(schema)
            return found | {
                "additionalProperties": self.generate_inner(schema["values_schema"]),
                "propertyNames": True,
            }

        def field_title_should_be_set(self, schema: Any) -> bool:
            return False

        def sort(self, value: Any, parent_key: str | None = None) -> Any:
            return value

    schema = Study.model_json_schema(schema_generator=Generator)
    schema["$defs"]["Material"]["required"] = []  # a grade will do
    return schema


def _references(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and "$ref" in node:
        yield node["$ref"].rpartition("/")[2]
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _references(child)


def _reached(name: str, sections: dict[str, Any]) -> Iterator[str]:
    yield name
    for other in _references(sections[name]["properties"]):
        yield from _reached(other, sections)


def _table(name: str, section: dict[str, Any]) -> str:
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for key, field in section["properties"].items():
        default = field.get("default")
        shown = (
            "required"
            if key in section.get("required", ())
            else ""
            if default in (None, [], {})
            else f"`{json.dumps(default).replace(chr(34), '')}`"
        )
        rows.append(f"| `{key}` | {_kind(field)} | {shown} | {field.get('description', '')} |")
    return f"### {_TITLES.get(name, name)}\n\n{' '.join(section['description'].split())}\n\n" + "\n".join(
        rows
    )


def _kind(field: dict[str, Any]) -> str:
    if "$ref" in field:
        title = _TITLES.get(name := field["$ref"].rpartition("/")[2], name)
        return f"[{title.lower()}](#{title.lower().replace(' ', '-')})"
    if options := field.get("oneOf") or field.get("anyOf", [])[:1]:
        return ", ".join(map(_kind, options))
    if words := field.get("enum") or ([field["const"]] if "const" in field else []):
        return ", ".join(f"`{word}`" for word in words)
    inner = (
        field.get("additionalProperties")
        or field.get("items")
        or next(iter(field.get("prefixItems", ())), None)
    )
    kind = field.get("title") or _KINDS.get(str(field.get("type")), "number")
    return f"{kind} of {_kind(inner)}" if isinstance(inner, dict) and inner else kind
