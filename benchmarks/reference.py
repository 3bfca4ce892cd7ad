"""Writes the study reference and the editors' schema from the study's own models."""

from pages import DOCS, publish

from blastrel.pipeline.study import reference

if __name__ == "__main__":
    publish("reference", "keys", reference.markdown())
    (DOCS / "study.schema.json").write_text(reference.json_schema(), encoding="utf-8")
