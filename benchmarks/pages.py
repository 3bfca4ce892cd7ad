"""Puts a benchmark's tables into the manual, each between its own pair of marks."""

import argparse
import os
import platform
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table(headings, rows):
    lines = [headings, *rows]
    text = ["| " + " | ".join(map(str, line)) + " |" for line in lines]
    return "\n".join([text[0], "|" + "---|" * len(headings), *text[1:]])


def publish(page, name, *parts):
    """Print the parts, and write them after `<!-- name -->` on the page."""
    block = "\n\n".join(parts)
    print(block + "\n", flush=True)
    path = DOCS / f"{page}.md"
    text, found = re.subn(
        rf"(<!-- {name} -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}{block}\n{match[2]}",
        path.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    if found != 1:
        raise LookupError(f"{path} needs one block marked <!-- {name} -->")
    path.write_text(text, encoding="utf-8")


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    facts = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", facts)
    processor = model[1] if model else platform.processor()
    if "avx2" in facts:
        processor += " with AVX-512" if "avx512f" in facts else " with AVX2 but no AVX-512"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def chosen(description, *parts):
    """The parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(by_name)}")
    names = parser.parse_args().parts
    if unknown := set(names) - set(by_name):
        parser.error(f"there is no part {min(unknown)}")
    return [by_name[name] for name in names or by_name]
