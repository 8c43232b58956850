"""Uses the archives as their users do, from a folder with spaces and letters beyond ASCII."""

import os
import shutil
import subprocess

import pytest
from released import LAUNCHERS, REPOSITORY, VERSION, run, unpack

STARTED_BY = {"linux-amd64": [], "linux-arm64": [LAUNCHERS / "arm64"], "windows-amd64": [LAUNCHERS / "windows"]}
ZIG = [REPOSITORY / ".tools/cross/python/bin/python", "-m", "ziglang"]
PROGRAM = REPOSITORY / "conformance/platforms/testdata/decide.c"
MODEL, POLICY = "mes règles 東京/model.conf", "mes règles 東京/policy.csv"


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(REPOSITORY / "examples/command", tmp_path / os.path.dirname(MODEL))
    return tmp_path


def output(folder, *command, **options):
    """Returns a command's status and output. It writes to a file, since Wine's helpers would hold a pipe open."""
    with open(folder / "output", "wb") as file:
        status = subprocess.call(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file, **options)
    return status, (folder / "output").read_text()


@pytest.mark.parametrize("platform", STARTED_BY)
def test_the_command(platform, folder):
    (program,) = (path for path in (unpack(platform, folder) / "bin").iterdir() if path.suffix != ".dll")
    command = [*STARTED_BY[platform], program]
    assert output(folder, *command, "--version") == (0, f"polyperm version v{VERSION}\n")
    files = ["-m", MODEL, "-p", POLICY]
    assert output(folder, *command, "enforce", *files, "ana", "/books/été", "write") == (0, "allow\n")
    status, explained = output(folder, *command, "explain", *files, "ben", "/books/payroll", "read")
    assert status == 1
    assert f"{POLICY}:3" in explained


def test_a_c_program_builds_with_pkg_config(folder):
    root = unpack("linux-amd64", folder)
    settings = os.environ | {"PKG_CONFIG_PATH": str(root / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(root / "lib")}
    assert run("pkg-config", "--modversion", "polyperm", env=settings).strip() == VERSION
    run(
        "cc",
        "-o",
        folder / "decide",
        PROGRAM,
        *run("pkg-config", "--cflags", "--libs", "polyperm", env=settings).split(),
    )
    assert output(folder, folder / "decide", env=settings) == (0, "1 0\n")


def test_a_c_program_links_to_the_dll(folder):
    root = unpack("windows-amd64", folder)
    program = root / "bin/decide.exe"
    compiler = [*ZIG, "cc", "-target", "x86_64-windows-gnu", "-O2", "-s"]
    # From the repository Zig would compile its C runtime again: see scripts/release/cross.py.
    run(*compiler, "-o", program, PROGRAM, f"-I{root}/include", root / "lib/polyperm.lib", cwd=folder)
    assert output(folder, LAUNCHERS / "windows", program) == (0, "1 0\n")
