"""Runs the hosts that have a table. As a command, writes a release's fixtures: hosts.py VERSION GOHOST PACKAGE."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
FIXTURES = HERE.parent / "fixtures"
MODEL = FIXTURES / "model.conf"
RULES = FIXTURES / "rules.json"


def commands(gohost: Path, package: Path) -> dict[str, list[str | Path]]:
    return {
        "go": [gohost],
        "python": [sys.executable, HERE / "python_host.py"],
        "node": ["node", HERE / "node-host.mjs", package],
    }


def run(command: list[str | Path], *files: Path) -> Any:
    return json.loads(subprocess.check_output([*command, MODEL, *files]))


def policy_files(release: Path) -> dict[str, str]:
    """Gives each distinct text that the release saved, under the name of its first file."""
    paths = sorted([*release.glob("*.csv"), *release.glob("*.json")], reverse=True)
    names = {path.read_bytes().decode(): path.name for path in paths}
    return {name: text for text, name in names.items()}


def cases(release: Path) -> list[dict[str, Any]]:
    """Makes conformance cases of the saved files. The wanted values come from the rules that were put in."""
    rules = json.loads(RULES.read_text())
    decisions = [(rule[:3], rule[3] == "allow") for rule in rules["p"]]
    decisions += [(["jon, jr.", "vault", "open"], True), (["eve", "vault", "open"], False)]
    enforce = [{"call": "Enforce", "args": request, "want": want} for request, want in decisions]
    listings = [
        {"call": "GetPolicy", "args": [], "want": rules["p"]},
        {"call": "GetGroupingPolicy", "args": [], "want": rules["g"]},
    ]
    # Envoy runs only the cases that hold nothing but decisions.
    return [
        {
            "name": f"{name.replace('.', '-')}-{kind}",
            "about": f"The file {name} that release {release.name} saved opens whole.",
            "ruling": "Casbin reads neither JSON nor a field with a line break.",
            "model": MODEL.read_text(),
            "policy": text,
            "steps": steps,
        }
        for name, text in sorted(policy_files(release).items())
        for kind, steps in (("decides", enforce), ("lists", listings))
    ]


def topic(release: Path) -> Path:
    return HERE.parents[1] / "cases" / f"released-{release.name.replace('.', '-')}.json"


def write(version: str, gohost: str, package: str) -> None:
    release = FIXTURES / version
    release.mkdir()
    for host, command in commands(Path(gohost).resolve(), Path(package).resolve()).items():
        run(command, release / f"{host}.db", RULES)
    topic(release).write_text("[\n" + ",\n".join(map(json.dumps, cases(release))) + "\n]\n")


if __name__ == "__main__":
    write(*sys.argv[1:])
