"""Writes archives whose bytes depend only on their files' names and contents."""

from __future__ import annotations

import calendar
import gzip
import io
import tarfile
import zipfile
from pathlib import Path
from typing import NamedTuple

# Every entry's time. Zip has none before 1980.
MOMENT = (2020, 2, 2, 0, 0, 0)
EPOCH = calendar.timegm(MOMENT)


class Entry(NamedTuple):
    name: str
    data: bytes
    mode: int = 0o644


def write_tar(path: Path, entries: list[Entry]) -> None:
    with (
        path.open("wb") as file,
        gzip.GzipFile("", "wb", 6, file, mtime=EPOCH) as packed,
        tarfile.open(fileobj=packed, mode="w", format=tarfile.USTAR_FORMAT) as archive,
    ):
        for entry in sorted(entries):
            info = tarfile.TarInfo(entry.name)
            info.size = len(entry.data)
            info.mode = entry.mode
            info.mtime = EPOCH
            archive.addfile(info, io.BytesIO(entry.data))


def write_zip(path: Path, entries: list[Entry]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for entry in sorted(entries):
            info = zipfile.ZipInfo(entry.name, MOMENT)
            info.external_attr = (0o100000 | entry.mode) << 16
            archive.writestr(info, entry.data, zipfile.ZIP_DEFLATED)
