"""Nested results in HDF5, with units and provenance as attributes. docs/results.md describes the layout."""

import io
import uuid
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
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write(path: Path, record: Record, provenance: Mapping[str, Any]) -> None:
    """It is built in memory, so that a full disk is an ordinary OSError and not a fault inside HDF5."""
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        file.attrs.update(provenance)
        for key, value in record.items():
            _write(file, key, value)
    with replacing(path) as temporary:
        temporary.write_bytes(image.getbuffer())


def read(path: Path, group: str = "/", without: str = "") -> Record:
    """The record as it was written, with plain values in place of `Measured` ones."""
    with h5py.File(path, "r", locking=False) as file:
        return {unquote(name): _read(child) for name, child in file[group].items() if name != without}


def is_whole(path: Path) -> bool:
    """HDF5 notices a truncated file as it opens it."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return bool(file.attrs["key"] == path.stem)
    except (OSError, KeyError, RuntimeError):
        return False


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
    elif isinstance(value, bytes):
        group.create_dataset(
            name, data=np.frombuffer(value, np.uint8), compression="gzip", compression_opts=1
        )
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
    if node.dtype == np.uint8:
        return node[()].tobytes()
    return node[()] if node.shape else node[()].item()
