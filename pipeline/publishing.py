"""Copies a finished report out of the cache to the names that users open."""

import filecmp
import shutil
import sys
from pathlib import Path

from blastrel.pipeline.store import replacing

# Each file in the results folder, and its suffix in the cache.
PRODUCTS = {"results.h5": ".h5", "summary.csv": ".csv", "summary.json": ".summary", "report.html": ".html"}


def is_published(folder: Path, report: str) -> bool:
    """`report` is the report job's output, relative to `folder`."""
    pairs = [((folder / report).with_suffix(suffix), folder / name) for name, suffix in PRODUCTS.items()]
    return all(
        cached.is_file() and copy.is_file() and filecmp.cmp(cached, copy, shallow=False)
        for cached, copy in pairs
    )


def publish(folder: Path, report: str) -> None:
    for name, suffix in PRODUCTS.items():
        with replacing(folder / name) as temporary:
            shutil.copyfile((folder / report).with_suffix(suffix), temporary)


if __name__ == "__main__":
    publish(Path.cwd(), sys.argv[1])
