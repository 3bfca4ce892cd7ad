"""Nested results in HDF5, with units and provenance as attributes. docs/results.md describes the layout."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import unquote

import h5py
import numpy as np

Record: TypeAlias = dict[str, Any]


class Measured(NamedTuple):
    """A number or array with its SI unit. Anything stored without one is dimensionless."""

    value: Any
    units: str


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` once it is written, so that no partial file is ever seen there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write(path: Path, record: Record, provenance: Mapping[str, Any]) -> None:
    with replacing(path) as temporary, h5py.File(temporary, "w", track_order=True) as file:
        file.attrs.update(provenance)
        for key, value in record.items():
            _write(file, key, value)


def read(path: Path) -> Record:
    """The record as it was written, with plain values in place of `Measured` ones."""
    with h5py.File(path, "r", locking=False) as file:
        return _read(file)


def _escaped(key: str) -> str:
    return key.replace("%", "%25").replace("/", "%2F") if key != "." else "%2E"


def _write(group: h5py.Group, key: str, value: Any) -> None:
    name, units = _escaped(key), "1"
    if isinstance(value, Measured):
        value, units = value
    is_list = isinstance(value, list | tuple)
    if isinstance(value, Path):  # another stage's file, taken in whole
        with h5py.File(value, "r", locking=False) as source:
            source.copy("/", group, name)
    elif isinstance(value, Mapping) or (is_list and any(isinstance(item, Mapping) for item in value)):
        child = group.create_group(name, track_order=True)
        if is_list:
            child.attrs["list"] = True
        for child_key, item in enumerate(value) if is_list else value.items():
            _write(child, str(child_key), item)
    elif value is None:
        group[name] = h5py.Empty("f8")
    elif isinstance(value, str) or (is_list and all(isinstance(item, str) for item in value)):
        group[name] = np.array(value, dtype=h5py.string_dtype())
    else:
        group.create_dataset(name, data=value).attrs["units"] = units


def _read(node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Group):
        items = {unquote(name): _read(child) for name, child in node.items()}
        return [items[str(index)] for index in range(len(items))] if "list" in node.attrs else items
    if node.shape is None:
        return None
    if node.dtype.kind == "O":
        return np.asarray(node.asstr()[()]).tolist()
    return node[()] if node.shape else node[()].item()
