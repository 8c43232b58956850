"""The platforms that get a native library and a command."""

from __future__ import annotations

from typing import NamedTuple


class Target(NamedTuple):
    # Go's names.
    os: str
    arch: str
    # Zig's target, with the oldest system that the library may ask for.
    triple: str
    wheel_tag: str

    @property
    def name(self) -> str:
        return f"{self.os}-{self.arch}"

    @property
    def library(self) -> str:
        return {"linux": "libpolyperm.so", "darwin": "libpolyperm.dylib", "windows": "polyperm.dll"}[self.os]

    @property
    def command(self) -> str:
        return "polyperm.exe" if self.os == "windows" else "polyperm"


# Go 1.26 itself needs macOS 12.
TARGETS = [
    Target("linux", "amd64", "x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64.manylinux2014_x86_64"),
    Target("linux", "arm64", "aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64.manylinux2014_aarch64"),
    Target("windows", "amd64", "x86_64-windows-gnu", "win_amd64"),
    Target("darwin", "arm64", "aarch64-macos.12.0", "macosx_12_0_arm64"),
    Target("darwin", "amd64", "x86_64-macos.12.0", "macosx_12_0_x86_64"),
]
