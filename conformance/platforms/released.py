"""Finds and unpacks the files of dist/release."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parents[2]
RELEASE = REPOSITORY / "dist" / "release"
LAUNCHERS = Path(__file__).resolve().parent / "bin"
VERSION: str = json.loads((REPOSITORY / "package.json").read_text())["version"]

WHEEL_TAGS = {
    "linux-amd64": "manylinux_2_17_x86_64.manylinux2014_x86_64",
    "linux-arm64": "manylinux_2_17_aarch64.manylinux2014_aarch64",
    "windows-amd64": "win_amd64",
    "darwin-arm64": "macosx_12_0_arm64",
    "darwin-amd64": "macosx_12_0_x86_64",
}


def wheel(platform: str) -> Path:
    return RELEASE / f"polyperm-{VERSION}-py3-none-{WHEEL_TAGS.get(platform, platform)}.whl"


def archive(platform: str) -> Path:
    return RELEASE / f"polyperm-{VERSION}-{platform}.{'zip' if platform.startswith('windows') else 'tar.gz'}"


def unpack(platform: str, folder: Path) -> Path:
    shutil.unpack_archive(archive(platform), folder)
    return folder / f"polyperm-{VERSION}-{platform}"


def declared_functions(header: Path) -> set[str]:
    code = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
    return set(re.findall(r"\b(polyperm_\w+)\(", code))


def run(*command: str | Path, **options: Any) -> str:
    """Runs a command that must succeed, and returns what it printed."""
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return str(done.stdout)
