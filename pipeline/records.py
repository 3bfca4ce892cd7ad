"""Estimates as the plain records that HDF5 files and summary.json hold."""

from blastrel.pipeline.store import Record
from blastrel.reliability.result import Bounds, Estimate

_FIELDS = ("pf", "beta", "interval", "calls", "method", "status")


def to_record(estimate: Estimate) -> Record:
    record = {name: getattr(estimate, name) for name in _FIELDS}
    if estimate.bounds:
        record["bounds"] = {side: to_record(bound) for side, bound in estimate.bounds._asdict().items()}
    if estimate.warnings:
        record["warnings"] = list(estimate.warnings)
    return record | dict(estimate.details)


def from_record(record: Record) -> Estimate:
    """The estimate without its details."""
    ends, bounds = record["interval"], record.get("bounds")
    return Estimate(
        record["pf"],
        None if ends is None else (float(ends[0]), float(ends[1])),
        record["calls"],
        record["method"],
        record["status"],
        Bounds(from_record(bounds["lower"]), from_record(bounds["upper"])) if bounds else None,
        tuple(record.get("warnings", ())),
    )
