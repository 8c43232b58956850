"""Large loads under AsyncEnforcer, which go in a slice at a time."""

import asyncio

import pytest

import polyperm
from polyperm.persist.adapters.asyncio import AsyncFileAdapter
from support import model

USERS = 100_000
OLD = [["p", "ops", "logs", "read"], ["g", "ana", "ops"]]
NEW = [["p", "ops", "logs", "read"], *(["g", f"usér{i}", "ops"] for i in range(USERS))]


@pytest.fixture(params=["file", "adapter"])
def store(request, tmp_path):
    """Gives an adapter, and a function that sets its rules."""
    path = tmp_path / "policy.csv"
    rows = []

    class Adapter:
        async def load_policy(self, model):
            for ptype, *fields in rows:
                model.model[ptype][ptype].policy.append(fields)

    def put(new):
        rows[:] = new
        path.write_text("".join(", ".join(row) + "\n" for row in new), encoding="utf-8")

    put(OLD)
    return AsyncFileAdapter(path) if request.param == "file" else Adapter(), put


async def reloading(store, rows):
    adapter, put = store
    e = polyperm.AsyncEnforcer(model(), adapter)
    await e.load_policy()
    put(rows)
    return e, asyncio.ensure_future(e.load_policy())


def answers(e):
    return tuple(e.batch_enforce([(name, "logs", "read") for name in ("ana", "usér0", f"usér{USERS - 1}")]))


def test_the_loop_turns_during_a_load_and_sees_no_half(store):
    async def run():
        e, load = await reloading(store, NEW)
        seen = []
        while not load.done():
            seen.append(answers(e))
            await asyncio.sleep(0)
        await load
        assert seen.count((True, False, False)) > 5
        assert set(seen) <= {(True, False, False), (False, True, True)}
        assert answers(e) == (False, True, True)

    asyncio.run(run())


def test_a_bad_last_rule_keeps_the_old_rules(store):
    async def run():
        e, load = await reloading(store, [*NEW, ["g", "short"]])
        with pytest.raises(polyperm.PolicyError):
            await load
        assert answers(e) == (True, False, False)

    asyncio.run(run())


def test_a_cancelled_load_changes_nothing(store):
    async def run():
        e, load = await reloading(store, NEW)
        for _ in range(4):
            await asyncio.sleep(0)
        load.cancel()
        with pytest.raises(asyncio.CancelledError):
            await load
        assert answers(e) == (True, False, False)
        await e.load_policy()
        assert answers(e) == (False, True, True)

    asyncio.run(run())
