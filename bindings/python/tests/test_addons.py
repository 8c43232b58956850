"""pycasbin's published add-ons, unchanged."""

import asyncio
import contextlib
import sys

import casbin_async_sqlalchemy_adapter
import pytest
import redis_watcher
import sqlalchemy
import sqlalchemy_adapter
from sqlalchemy.ext.asyncio import create_async_engine

import polyperm
from polyperm.redis import RedisWatcher
from support import MemoryAdapter, eventually, free_port, get, model, run_script, serving

CROSSED = [["a", "1", "r"], ["b", "2", "r"], ["a", "2", "r"]]
ALIAS = "import polyperm; polyperm.install_as_casbin()"


def test_sqlalchemy(database_url):
    engine = sqlalchemy.create_engine(database_url)
    e, other = (polyperm.Enforcer(model(), sqlalchemy_adapter.Adapter(engine)) for _ in range(2))
    assert e.add_policies([*CROSSED, ["clerk", "ledger", "read"]])
    assert e.add_role_for_user("ana", "clerk")
    assert e.remove_policies(CROSSED[:2])
    assert e.update_policy(["clerk", "ledger", "read"], ["clerk", "ledger", "write"])
    assert e.update_filtered_policies([["c", "2", "r"]], 1, "2")
    other.load_policy()
    assert sorted(other.get_policy()) == [["c", "2", "r"], ["clerk", "ledger", "write"]]
    assert other.enforce("ana", "ledger", "write")

    other.delete_user("ana")
    e.delete_user("ana")  # The adapter finds no row and says False, yet the revocation must hold.
    assert not e.enforce("ana", "ledger", "write")

    e.save_policy()
    selection = sqlalchemy_adapter.adapter.Filter()
    selection.v0 = ["clerk"]
    other.load_filtered_policy(selection)
    assert other.get_policy() == [["clerk", "ledger", "write"]]
    assert other.is_filtered()
    engine.dispose()


def test_async_sqlalchemy(database_url):
    async def scenario():
        engine = create_async_engine(database_url.replace("sqlite:", "sqlite+aiosqlite:"))
        adapter = casbin_async_sqlalchemy_adapter.Adapter(engine)
        await adapter.create_table()
        e, other = (polyperm.AsyncEnforcer(model(), adapter) for _ in range(2))
        assert all(await asyncio.gather(e.add_policies(CROSSED), e.add_role_for_user("ana", "a")))
        assert await e.remove_policies(CROSSED[:2])
        assert await e.update_policy(CROSSED[2], ["a", "2", "w"])
        await other.load_policy()
        assert other.enforce("ana", "2", "w") is True
        await other.delete_roles_for_user("ana")
        await other.save_policy()
        await e.load_policy()
        assert (e.get_policy(), e.get_grouping_policy()) == ([["a", "2", "w"]], [])
        await engine.dispose()

    asyncio.run(scenario())


@pytest.mark.parametrize("aliased", [True, False])
def test_django(folder, aliased):
    build = "from casbin_adapter.enforcer import enforcer as e, initialize_enforcer; initialize_enforcer()"
    if not aliased:
        build = "from casbin_adapter.adapter import Adapter; e = polyperm.Enforcer('model.conf', Adapter())"
    printed = run_script(
        folder,
        ALIAS if aliased else "import polyperm",
        """
        import django
        from django.conf import settings
        from django.core.management import call_command
        settings.configure(
            INSTALLED_APPS=["casbin_adapter.apps.CasbinAdapterConfig"],
            DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "rules.db"}},
            CASBIN_MODEL="model.conf",
        )
        django.setup()
        call_command("migrate", verbosity=0)
        """,
        build,
        """
        from casbin_adapter.models import CasbinRule
        assert isinstance(e, polyperm.Enforcer)
        assert e.add_policies([["clerk", "ledger", "read"], ["clerk", "roster", "write"]])
        assert e.add_role_for_user("ana", "clerk")
        assert e.remove_filtered_policy(0, "clerk", "", "write")
        e.load_policy()
        e.save_policy()
        print(e.enforce("ana", "ledger", "read"), e.enforce("ana", "roster", "write"), CasbinRule.objects.count())
        """,
    )
    assert printed == "True False 2"


def test_flask_authz_builds_its_own_enforcer(folder):
    (folder / "policy.csv").write_text("p, ana, /docs, GET\n")
    printed = run_script(
        folder,
        ALIAS,
        """
        from casbin.persist.adapters import FileAdapter
        from flask import Flask
        from flask_authz import CasbinEnforcer
        app = Flask(__name__)
        app.config.update(CASBIN_MODEL="model.conf", CASBIN_OWNER_HEADERS={"X-User"})
        guard = CasbinEnforcer(app, FileAdapter("policy.csv"))
        app.route("/docs")(guard.enforcer(lambda: "welcome"))
        assert type(guard.e) is polyperm.Enforcer
        print(*(app.test_client().get("/docs", headers={"X-User": name}).status_code for name in ("ana", "eve")))
        """,
    )
    assert printed == "200 401"


def test_the_alias_comes_first_or_not_at_all():
    with pytest.raises(polyperm.PolypermError, match="already imported"):
        polyperm.install_as_casbin()


def test_redis_watcher(redis_server):
    store, enforcers = MemoryAdapter(), []
    for _ in range(2):
        e = polyperm.Enforcer(model(), store)
        options = redis_watcher.WatcherOptions()
        options.host, options.port = "127.0.0.1", redis_server.port
        options.optional_update_callback = lambda _message, e=e: e.load_policy()
        e.set_watcher(redis_watcher.new_watcher(options))
        enforcers.append(e)
    one, other = enforcers
    for n in range(30):  # The watcher holds its lock while it calls back, and takes it again to announce.
        one.add_policy(f"user{n}", "ledger", "read")
    eventually(lambda: other.enforce("user29", "ledger", "read"))
    one.delete_user("user29")
    eventually(lambda: not other.enforce("user29", "ledger", "read"))
    one.save_policy()
    assert len(store.rows) == 29


def test_redis_watcher_and_ours_hear_each_other(redis_server):
    store = MemoryAdapter()
    ours, theirs = polyperm.Enforcer(model(), store), polyperm.Enforcer(model(), store)
    options = redis_watcher.WatcherOptions()
    options.host, options.port = "127.0.0.1", redis_server.port
    options.optional_update_callback = lambda _message: theirs.load_policy()
    theirs.set_watcher(redis_watcher.new_watcher(options))
    with contextlib.closing(RedisWatcher(redis_server.client())) as watcher:
        ours.set_watcher(watcher)
        eventually(lambda: redis_server.client().pubsub_numsub("/casbin")[0][1] == 2)
        ours.add_policy("ana", "ledger", "read")
        eventually(lambda: theirs.enforce("ana", "ledger", "read"))
        theirs.remove_policy("ana", "ledger", "read")
        eventually(lambda: not ours.enforce("ana", "ledger", "read"))


FASTAPI_APP = """
import polyperm
from fastapi import FastAPI
from fastapi_casbin_auth import CasbinMiddleware
from starlette.authentication import AuthCredentials, AuthenticationBackend, SimpleUser
from starlette.middleware.authentication import AuthenticationMiddleware

class ByHeader(AuthenticationBackend):
    async def authenticate(self, request):
        return AuthCredentials(), SimpleUser(request.headers["x-user"])

e = polyperm.AsyncEnforcer("model.conf", "policy.csv")

async def lifespan(app):
    await e.load_policy()
    yield

app = FastAPI(lifespan=lifespan)
app.add_middleware(CasbinMiddleware, enforcer=e)
app.add_middleware(AuthenticationMiddleware, backend=ByHeader())

@app.get("/leave")
async def leave():
    return await e.delete_role_for_user("ana", "member")
"""


def test_fastapi_under_uvicorn(folder):
    (folder / "policy.csv").write_text("p, member, /leave, GET\ng, ana, member\n")
    (folder / "app.py").write_text(FASTAPI_APP)
    port = free_port()
    with serving([sys.executable, "-m", "uvicorn", "app:app", "--port", str(port)], port, cwd=folder):
        assert [get(port, "/leave", {"X-User": name})[0] for name in ("eve", "ana", "ana")] == [403, 200, 403]
