import asyncio
import contextlib
import json
import socket
import threading

import pytest
import redis
import sqlalchemy
from redis.backoff import NoBackoff
from redis.retry import Retry

import polyperm
from polyperm.redis import RedisWatcher
from polyperm.sql import Filter, SQLAdapter
from support import MemoryAdapter, eventually, model

READ = ["ana", "ledger", "read"]


@pytest.fixture
def watch(redis_server):
    with contextlib.ExitStack() as stack:

        def watch(e, **options):
            e.set_watcher(stack.enter_context(contextlib.closing(RedisWatcher(redis_server.client(**options)))))
            return e

        yield watch


def test_a_change_reaches_the_others_as_gos_notice(watch, redis_server):
    listener = redis_server.client().pubsub()
    listener.subscribe("/casbin")
    assert listener.get_message(timeout=30)["type"] == "subscribe"
    store = MemoryAdapter()
    one, other = (watch(polyperm.Enforcer(model(), store)) for _ in range(2))
    one.model.add_policy("p", "p", ["unsaved", "", ""])
    one.add_policy(READ)
    eventually(lambda: other.enforce(*READ))
    notice = json.loads(listener.get_message(timeout=30)["data"])
    assert (notice["Method"], list(notice)) == ("Update", ["Method", "ID"])
    assert one.has_policy("unsaved", "", ""), "a watcher must not reload for its own notice"
    other.remove_policy(READ)
    eventually(lambda: not one.enforce(*READ))


def test_a_copy_goes_to_the_channel_of_casbins_watcher_for_node(watch, redis_server):
    listener = redis_server.client().pubsub()
    listener.subscribe("casbin")
    assert listener.get_message(timeout=30)["type"] == "subscribe"
    watch(polyperm.Enforcer(model(), MemoryAdapter())).add_policy(READ)
    assert json.loads(listener.get_message(timeout=30)["data"])["Copy"] is True


@pytest.mark.parametrize(("channel", "text"), [("casbin", "plain words"), ("/casbin", b"\xff"), ("/casbin", "[1]")])
def test_any_message_on_either_channel_reloads(watch, redis_server, channel, text):
    e = watch(polyperm.Enforcer(model(), MemoryAdapter([["p", *READ]])))
    e.adapter.rows = []
    redis_server.client().publish(channel, text)
    eventually(lambda: not e.enforce(*READ))


@pytest.mark.parametrize("client", [{}, {"retry": Retry(NoBackoff(), 0), "decode_responses": True}])
def test_what_changed_while_redis_was_down_is_loaded_afterwards(watch, redis_server, client):
    e = watch(polyperm.Enforcer(model(), MemoryAdapter([["p", *READ]])), **client)
    redis_server.stop()
    e.adapter.rows = []
    redis_server.start()
    eventually(lambda: not e.enforce(*READ))
    e.adapter.rows = [["p", *READ]]
    redis_server.client().publish("/casbin", "{}")
    eventually(lambda: e.enforce(*READ))


def test_a_notice_that_could_not_be_sent_goes_out_later(watch, redis_server):
    store = MemoryAdapter([["p", *READ]])
    one, other = (watch(polyperm.Enforcer(model(), store)) for _ in range(2))
    admin = redis_server.client()
    admin.execute_command("ACL SETUSER default -publish")
    with pytest.raises(polyperm.StorageError, match="not yet announced"):
        one.remove_policy(READ)
    assert not one.enforce(*READ)
    admin.execute_command("ACL SETUSER default +publish")
    eventually(lambda: not other.enforce(*READ))


def test_a_failed_reload_is_tried_again(watch, redis_server, caplog):
    e = watch(polyperm.Enforcer(model(), MemoryAdapter([["p", *READ]])))
    e.adapter.rows = [["p", "short"]]
    redis_server.client().publish("/casbin", "{}")
    eventually(lambda: "reload failed" in caplog.text)
    e.adapter.rows = []
    eventually(lambda: not e.enforce(*READ))


def test_a_reload_keeps_the_filter(watch, tmp_path):
    engine = sqlalchemy.create_engine(f"sqlite:///{tmp_path}/rules.db")
    whole = watch(polyperm.Enforcer(model(), SQLAdapter(engine)))
    part = watch(polyperm.Enforcer(model(), SQLAdapter(engine, filtered=True)))
    part.load_filtered_policy(Filter(v0=["ana"]))
    whole.add_policies([["ben", "ledger", "read"], READ])
    eventually(part.get_policy)
    assert part.get_policy() == [READ]


def test_an_async_enforcer_reloads_on_its_loop(watch, redis_server):
    async def scenario():
        e = watch(polyperm.AsyncEnforcer(model(), MemoryAdapter([["p", *READ]])))
        await e.load_policy()
        assert e.enforce(*READ)
        e.adapter.rows = []
        redis_server.client().publish("/casbin", "{}")
        await asyncio.to_thread(eventually, lambda: not e.enforce(*READ))

    asyncio.run(scenario())


def test_bad_clients(redis_server):
    with pytest.raises(polyperm.ArgumentError, match="synchronous"):
        RedisWatcher(redis.asyncio.Redis(host="127.0.0.1", port=redis_server.port))
    redis_server.stop()
    with pytest.raises(polyperm.StorageError, match="could not subscribe"):
        RedisWatcher(redis_server.client(retry=Retry(NoBackoff(), 0)))


def test_a_notice_that_gets_no_answer_is_given_up_and_sent_later(watch, redis_server, monkeypatch):
    store = MemoryAdapter([["p", *READ]])
    one, other = (watch(polyperm.Enforcer(model(), store)) for _ in range(2))
    never = threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr("polyperm.redis._ANSWER", 0.2)
        patch.setattr(one.watcher._client, "publish", lambda *_: never.wait(120))
        with pytest.raises(polyperm.StorageError, match="not yet announced"):
            one.remove_policy(READ)
    eventually(lambda: not other.enforce(*READ))
    never.set()


@pytest.fixture
def link(redis_server):
    """A proxy's port, and a function after which its open connections carry nothing more. New ones work."""
    server, flowing = socket.create_server(("127.0.0.1", 0)), set()

    def carry(source, target):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                if source in flowing:
                    target.sendall(data)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                ends = server.accept()[0], socket.create_connection(("127.0.0.1", redis_server.port))
                flowing.update(ends)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=carry, args=pair, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    with server:
        yield server.getsockname()[1], flowing.clear


def test_a_silent_link_is_replaced_and_the_policy_reloaded(link, monkeypatch):
    port, silence = link
    monkeypatch.setattr("polyperm.redis._PING_AFTER", 1)
    e = polyperm.Enforcer(model(), MemoryAdapter([["p", *READ]]))
    with contextlib.closing(RedisWatcher(redis.Redis("127.0.0.1", port))) as watcher:
        e.set_watcher(watcher)
        watcher.update()  # Leaves a connection in the pool, which goes silent too.
        silence()
        e.adapter.rows = []
        eventually(lambda: not e.enforce(*READ))
