"""Measures how long a large load under AsyncEnforcer stalls the event loop."""

from __future__ import annotations

import argparse
import asyncio
import gc
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import polyperm

TIMES_SHORTER = 50


def row(i: int) -> list[str]:
    """One rule and ten users for each role."""
    role = i // 11
    return ["p", f"role{role}", f"doc{role}", "read"] if i % 11 == 0 else ["g", f"user{i}", f"role{role}"]


class PagingAdapter:
    """As an adapter that pages through a table, so that its own loop stalls nothing."""

    def __init__(self, count: int) -> None:
        self.count = count

    async def load_policy(self, model: Any) -> None:
        for i in range(self.count):
            ptype, *fields = row(i)
            model.model[ptype][ptype].policy.append(fields)
            if i % 1000 == 0:
                await asyncio.sleep(0)


async def measure(what: str, model: Path, adapter: Any) -> None:
    enforcer = polyperm.AsyncEnforcer(str(model), adapter)
    start = last = time.perf_counter()
    stall = 0.0
    load = asyncio.ensure_future(enforcer.load_policy())
    while not load.done():
        await asyncio.sleep(0)
        now = time.perf_counter()
        stall = max(stall, now - last)
        last = now
    await load
    if not enforcer.enforce("user1", "doc0", "read") or enforcer.enforce("user1", "doc1", "read"):
        sys.exit("polyperm gave a wrong answer")
    ratio = (last - start) / stall
    print(
        f"{what}, the longest stall: {stall * 1000:.0f} ms; the load: {(last - start) * 1000:.0f} ms; "
        f"{ratio:.1f} times less, target at least {TIMES_SHORTER}: {'met' if ratio >= TIMES_SHORTER else 'MISSED'}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", type=Path, help="the folder that `make workloads` writes")
    parser.add_argument("--rules", type=int, default=1_000_000)
    given = parser.parse_args()
    model = given.workloads / "rbac-1k" / "model.conf"
    with tempfile.TemporaryDirectory() as folder:
        policy = Path(folder, "policy.csv")
        policy.write_text("".join(", ".join(row(i)) + "\n" for i in range(given.rules)))
        asyncio.run(measure("file", model, str(policy)))
    asyncio.run(measure("adapter", model, PagingAdapter(given.rules)))
    # Python's full collections stop the loop while they visit the lists that the adapter has made.
    gc.disable()
    asyncio.run(measure("adapter, with Python's collector off", model, PagingAdapter(given.rules)))


if __name__ == "__main__":
    main()
