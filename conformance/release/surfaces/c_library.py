"""The shared library's symbols, and the header's prototypes, types and constants."""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path


def observe(dist: Path) -> dict[str, str]:
    exported = "-g" if sys.platform == "darwin" else "-D"
    symbols = subprocess.check_output(["nm", exported, dist / "libpolyperm.so"], text=True)
    header = declarations(dist / "polyperm.h")
    # cgo exports symbols of its own, which are no promise.
    public = [name for name in re.findall(r" T _?(\w+)$", symbols, re.MULTILINE) if name in header]
    return header | {f"symbol {name}": "function" for name in public}


def declarations(header: Path) -> dict[str, str]:
    source = re.sub(r"#include.*", "", header.read_text())
    text = subprocess.check_output(["cc", "-E", "-P", "-dD", "-x", "c", "-"], input=source, text=True)
    shapes = dict(re.findall(r"#define (POLYPERM_\w+) (\S+)", text))
    shapes.update(re.findall(r"(POLYPERM_\w+) = (-?\w+)", text))
    for statement in re.sub(r"#.*", "", text).split(";"):
        declaration = " ".join(statement.split())
        name = re.search(r"(polyperm_\w+)(\)? ?\(|$)", declaration)
        if name:
            shapes[name[1]] = re.sub(r"(?<=[\w*] |.\*)(?!polyperm_)\w+(?=[,)])", "", declaration)
    return shapes
