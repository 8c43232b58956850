"""Adapters and watchers, through stand-ins."""

import asyncio
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import polyperm
from polyperm.persist._file import _patiently
from polyperm.persist.adapters import Filter
from support import STAFF, WINDOWS, MemoryAdapter, enforcer, eventually, model

READ = ["ana", "ledger", "read"]
ROWS = [["p", *READ], ["g", "ana", "clerk"]]


class Recorder:
    def __init__(self):
        self.heard = []

    def update(self):
        self.heard.append("update")

    def update_for_add_policy(self, *arguments):
        self.heard.append(arguments)


def test_what_is_written_and_announced():
    e = polyperm.Enforcer(model(), MemoryAdapter(ROWS))
    e.set_watcher(Recorder())
    assert not e.add_policy(READ)
    assert e.add_policy("ben", "a,b", "")
    assert e.remove_policies([READ, ["absent", "", ""]])
    assert not e.add_policies_ex([["ben", "a,b", ""]])
    with pytest.raises(polyperm.PolicyError):
        e.add_policy("too", "short")
    assert e.self_add_policy("p", "p", ["cyd", "x", "y"])
    assert e.model.add_policy("p", "p", ["eve", "x", "y"])
    e.enable_auto_save(False)
    assert e.add_policy("dan", "x", "y")
    assert e.adapter.log == [
        ("add", "p", "ben", "a,b", ""),
        ("remove", "p", "absent", "", ""),
        ("remove", "p", *READ),
        ("add", "p", "cyd", "x", "y"),
    ]
    assert e.watcher.heard == [("p", "p", ["ben", "a,b", ""]), "update"]


@pytest.mark.parametrize("raises", [True, False])
def test_a_failed_write_changes_neither_memory_nor_storage(raises):
    class Failing(MemoryAdapter):
        def remove_policy(self, sec, ptype, rule):
            if len(self.rows) > 1:
                return super().remove_policy(sec, ptype, rule)
            if raises:
                raise ConnectionError
            return False

    e = polyperm.Enforcer(model(), Failing(ROWS))
    e.set_watcher(Recorder())
    if raises:
        with pytest.raises(ConnectionError):
            e.delete_user("ana")
    else:
        assert e.delete_user("ana") is False
    assert sorted(e.adapter.rows) == sorted(ROWS)
    assert (e.get_policy(), e.get_grouping_policy(), e.watcher.heard) == ([READ], [["ana", "clerk"]], [])


def test_an_update_that_the_adapter_cannot_store_is_refused():
    e = polyperm.Enforcer(model(), MemoryAdapter(ROWS))
    with pytest.raises(polyperm.StorageError, match="no method to update"):
        e.update_policy(READ, ["ben", "ledger", "read"])
    assert e.get_policy() == [READ]


def test_a_failed_load_keeps_the_rules():
    e = polyperm.Enforcer(model(), MemoryAdapter(ROWS))
    e.adapter.rows = [["p", "too", "short"]]
    with pytest.raises(polyperm.PolicyError):
        e.load_policy()
    assert e.enforce(*READ)


def test_a_slow_reload_cannot_bring_back_a_revoked_rule():
    fetched, go_on = threading.Event(), threading.Event()

    class Slow(MemoryAdapter):
        def load_policy(self, model):
            super().load_policy(model)
            fetched.set()
            assert go_on.wait(30)

    e = polyperm.Enforcer(model(), MemoryAdapter(ROWS))
    e.set_adapter(Slow(ROWS))
    with ThreadPoolExecutor() as pool:
        load = pool.submit(e.load_policy)
        assert fetched.wait(30)
        revoke = pool.submit(e.remove_policy, READ)
        threading.Timer(0.1, go_on.set).start()
        assert e.enforce(*READ)
        load.result()
        assert revoke.result()
    assert not e.enforce(*READ)


def test_async_changes_take_turns_and_a_cancelled_one_gives_way():
    class Slow(MemoryAdapter):
        async def load_policy(self, model):
            super().load_policy(model)
            await asyncio.sleep(0.05)

    async def scenario():
        e = polyperm.AsyncEnforcer(model(), Slow(ROWS))
        assert e.get_policy() == []
        await e.load_policy()
        calls = e.load_policy(), e.add_policy("eve", "x", "y"), e.remove_policy(READ)
        load, cancelled, revoke = map(asyncio.create_task, calls)
        await asyncio.sleep(0)
        cancelled.cancel()
        await asyncio.wait_for(asyncio.gather(load, revoke), 30)
        return e.get_policy()

    assert asyncio.run(scenario()) == []


@pytest.mark.filterwarnings("error")
def test_a_blocking_enforcer_refuses_an_async_adapter():
    class Async(MemoryAdapter):
        async def load_policy(self, model):
            super().load_policy(model)

    with pytest.raises(polyperm.ArgumentError, match="AsyncEnforcer"):
        polyperm.Enforcer(model(), Async(ROWS))


class Derived(polyperm.FileAdapter):
    """Goes through a Model, as any other adapter does."""


@pytest.mark.parametrize("adapter", [polyperm.FileAdapter, Derived])
@pytest.mark.parametrize("name", ["policy.csv", "policy.json"])
@pytest.mark.skipif(WINDOWS, reason="Windows has no modes, and links need a privilege")
def test_a_saved_file_keeps_every_value_its_mode_and_its_link(folder, adapter, name):
    real, link = folder / "real", folder / "links" / name
    real.write_text(STAFF)
    real.chmod(0o640)
    link.parent.mkdir()
    link.symlink_to(real)
    e = polyperm.Enforcer(folder / "model.conf", adapter(link))
    e.add_policy(' "odd", é ', "", "two\nlines)")
    assert real.read_text() == STAFF
    e.save_policy()
    assert polyperm.Enforcer(folder / "model.conf", adapter(link)).get_policy() == e.get_policy()
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640
    if name.endswith("json"):
        assert json.loads(real.read_text())["p"] == e.get_policy()


def test_async_files(folder):
    async def scenario():
        e = polyperm.AsyncEnforcer(folder / "model.conf", folder / "policy.csv")
        await e.load_policy()
        await e.delete_role("clerk")
        await e.update_policy(READ, ["dan", "ledger", "read"])
        await e.save_policy()

    asyncio.run(scenario())
    saved = polyperm.Enforcer(folder / "model.conf", folder / "policy.csv")
    assert saved.get_policy() == [["dan", "ledger", "read"], ["chief", "vault", "open"]]


def test_filtered_files(folder):
    def only(subject):
        selection = Filter()
        selection.P, selection.G = [subject], ["", subject]
        return selection

    e = polyperm.Enforcer(folder / "model.conf", polyperm.FilteredFileAdapter(folder / "policy.csv"))
    assert e.get_policy() == []
    e.load_filtered_policy(only("chief"))
    e.load_increment_filtered_policy(only("ana"))
    assert (e.get_all_subjects(), e.get_grouping_policy()) == (["chief", "ana"], [["cyd", "chief"]])
    with pytest.raises(RuntimeError, match="filtered"):
        e.save_policy()
    e.load_policy()
    assert not e.is_filtered()
    assert e.get_policy() == enforcer().get_policy()


def test_auto_load_outlives_a_broken_file(folder, caplog):
    e = polyperm.SyncedEnforcer(folder / "model.conf", folder / "policy.csv")
    for text, done in (
        ("nonsense", lambda: "reload failed" in caplog.text),
        ("# no rules", lambda: not e.enforce(*READ)),
    ):
        assert e.enforce(*READ)
        (folder / "next").write_text(text)
        _patiently(lambda: (folder / "next").replace(folder / "policy.csv"))  # On Windows the reloader is in the way.
        e.start_auto_load_policy(0.01)
        eventually(done)
    e.stop_auto_load_policy()
    assert not e.is_auto_loading_running()
