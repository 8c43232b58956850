"""The command's subcommands and flags, as its help gives them."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

FLAG = re.compile(r"^ +(?:(-\w), )?(--[\w-]+)( \S+)?  ", re.MULTILINE)


def observe(binary: Path, *words: str) -> dict[str, str]:
    text = subprocess.check_output([binary, *words, "--help"], text=True)
    path = " ".join(["polyperm", *words])
    shapes = {path: "command"}
    for short, long, value in FLAG.findall(text.partition("Flags:")[2]):
        shapes[f"{path} {long}"] = "takes a value" if value else "switch"
        if short:
            shapes[f"{path} {short}"] = long
    listing = text.partition("Available Commands:\n")[2].partition("\n\n")[0]
    for line in listing.splitlines():
        shapes.update(observe(binary, *words, line.split()[0]))
    return shapes
