"""Keeps compiled modules on disk. They are native code, so one that another user could have written is never read."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
import tempfile
import zlib
from pathlib import Path

SUFFIX = ".cwasm"
# Enough for the environments of one user that have different releases installed.
MOST_FILES = 4


def folders() -> list[Path]:
    """Returns the places to try, the best first."""
    chosen = os.environ.get("POLYPERM_CACHE_DIR")
    if chosen is not None:
        return [Path(chosen)] if chosen else []
    if sys.platform == "win32":
        found = [os.path.join(os.environ.get("LOCALAPPDATA", ""), "polyperm")]
    else:
        found = [os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "polyperm")]
        with contextlib.suppress(OSError):  # For a service that has no home.
            found.append(os.path.join(tempfile.gettempdir(), f"polyperm-{os.geteuid()}"))
    return [Path(folder) for folder in found if os.path.isabs(folder)]


def read(folder: Path, key: str) -> bytes | None:
    """Returns what was stored under the key, if it is whole and can be trusted."""
    try:
        if not _trusted_folder(folder):
            return None
        with open(folder / (key + SUFFIX), "rb", opener=_open_plainly) as file:
            # The open file is judged, not its name, which could change hands meanwhile.
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode) or not _trusted(status):
                return None
            seal = file.readline(200)
            data = file.read()
    except OSError:
        return None
    return data if seal == _seal(key, data) else None


def write(folder: Path, key: str, data: bytes) -> bool:
    """Stores data under the key, and tells whether it could."""
    draft = folder / f"{key}.{os.urandom(6).hex()}.tmp"
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not _trusted_folder(folder):
            return False
        with open(draft, "xb", opener=_open_plainly) as file:
            file.write(_seal(key, data))
            file.write(data)
        draft.replace(folder / (key + SUFFIX))
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    with contextlib.suppress(OSError):
        _prune(folder)
    return True


def _prune(folder: Path) -> None:
    files = sorted(folder.glob(f"polyperm-*{SUFFIX}"), key=lambda path: path.stat().st_mtime)
    for path in files[:-MOST_FILES]:
        path.unlink()


def _seal(key: str, data: bytes) -> bytes:
    """A file's first line, which gives away one that was renamed, cut short or damaged."""
    return f"{key} {len(data)} {zlib.crc32(data)}\n".encode()


def _open_plainly(path: str, flags: int) -> int:
    """Follows no link and waits for no pipe."""
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0), 0o644)


def _trusted_folder(folder: Path) -> bool:
    """In the temporary folder, another user could have left a link under the name."""
    return _owned(folder.lstat()) and _trusted(folder.stat())


def _owned(status: os.stat_result) -> bool:
    return sys.platform == "win32" or status.st_uid in (0, os.geteuid())


def _trusted(status: os.stat_result) -> bool:
    if sys.platform == "win32":  # The user's own folder is private by its access list, which a mode does not show.
        return True
    return _owned(status) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
