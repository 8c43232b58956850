"""A Go runtime does not survive fork(); an enforcer must. Each scenario has a process of its own."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy

import polyperm
from polyperm.redis import RedisWatcher
from polyperm.sql import SQLAdapter
from support import eventually, free_port, get, model_text, run_script, serving

PRELUDE = """
import faulthandler, gc, os, signal, threading, time, traceback, warnings
import polyperm

def in_child(work):
    pid = os.fork()
    if pid == 0:
        signal.alarm(120)
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    assert os.waitpid(pid, 0)[1] == 0

def churn(e):
    '''Allocates enough for Go to collect garbage, which is where an inherited runtime hangs.'''
    rules = [[f"{os.getpid()}-{n}", "x" * 4000, "read"] for n in range(1000)]
    assert e.add_policies(rules) and e.enforce(*rules[-1]) and e.remove_policies(rules)

def until(condition):
    while not condition():
        time.sleep(0.01)

e = polyperm.SyncedEnforcer("model.conf", "policy.csv")
"""


def scenario(folder, script, *arguments):
    assert run_script(folder, PRELUDE, script, "print('done')", arguments=arguments) == "done"


def test_descendants_keep_functions_settings_and_unsaved_rules(folder):
    matcher = "g(r.sub, p.sub) && same(r.obj, p.obj) && regexMatch(r.act, p.act)"
    (folder / "model.conf").write_text(model_text(matcher))
    scenario(
        folder,
        """
        e.configure({"anchorRegex": True})
        e.configure({"roles": {"g": {"depth": 1}}})
        e.add_function("same", lambda a, b: a.lower() == b)
        e.add_named_matching_func("g", polyperm.util.key_match)
        e.add_grouping_policy("temp-*", "chief")
        e.get_role_manager().add_link("dan", "clerk")
        e.remove_policy("ana", "ledger", "read")

        def generation(n):
            assert e.enforce("temp-1", "VAULT", "open") and e.enforce("dan", "roster", "read")
            assert not e.enforce("temp-1", "vault", "reopen") and not e.enforce("cyd", "roster", "read")
            assert not e.enforce("ana", "ledger", "read")
            assert e.get_filtered_policy(1, "generation") == [[str(k), "generation", "x"] for k in range(n)]
            assert e.trace("ben", "roster", "read")["deciding"]["line"] == 3
            churn(e)
            e.add_policy(str(n), "generation", "x")
            if n < 4:
                in_child(lambda: in_child(lambda: generation(n + 1)))  # The one between never uses it.
            assert not e.has_policy(str(n + 1), "generation", "x")

        generation(0)
        """,
    )


def test_the_programs_role_manager_keeps_its_own_links(folder):
    scenario(
        folder,
        """
        manager = polyperm.rbac.default_role_manager.RoleManager()
        manager.add_link("dan", "chief")
        e.set_role_manager(manager)

        def child():
            assert e.enforce("dan", "ledger", "write")
            assert e.delete_role_for_user("chief", "clerk") and not e.enforce("dan", "ledger", "write")

        in_child(child)
        """,
    )


def test_multiprocessing_with_the_parents_threads_busy(folder):
    scenario(
        folder,
        """
        import multiprocessing

        def busy(name):
            while True:
                e.add_policy(name, "x", "y"), e.enforce_ex(name, "x", "y"), e.remove_policy(name, "x", "y")
                e.add_function(name, len), polyperm.Enforcer("model.conf")

        def task(n):
            churn(e)
            return e.enforce("cyd", "ledger", "write"), e.enforce("ana", "ledger", "write")

        for name in "ab":
            threading.Thread(target=busy, args=[name], daemon=True).start()
        with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
            assert pool.map(task, range(12), chunksize=1) == [(True, False)] * 12
        """,
    )


def test_a_fork_does_not_wait_for_a_blocked_writer_and_sees_each_revocation(folder):
    scenario(
        folder,
        """
        in_child(lambda: e.enforce("ana", "ledger", "read") or 1 / 0)
        e.remove_policy("ana", "ledger", "read")
        stuck = threading.Event()

        def hang(*change):
            stuck.set()
            threading.Event().wait()

        e.adapter.add_policy = hang
        threading.Thread(target=e.add_policy, args=["eve", "vault", "open"], daemon=True).start()
        stuck.wait()

        def child():
            assert not e.enforce("ana", "ledger", "read") and not e.enforce("eve", "vault", "open")
            del e.adapter.add_policy
            churn(e)

        in_child(child)
        """,
    )


def test_a_failed_snapshot_raises_in_the_child_instead_of_using_an_older_one(folder):
    scenario(
        folder,
        """
        in_child(lambda: None)
        e.remove_policy("ana", "ledger", "read")
        e._native_engine._before_fork = lambda: 1 / 0

        def child():
            try:
                e.enforce("ana", "ledger", "read")
            except polyperm.PolypermError as error:
                assert type(error.__cause__) is ZeroDivisionError
            else:
                raise AssertionError("it decided")

        in_child(child)
        """,
    )


def test_a_fork_that_skips_pythons_hooks_raises_instead_of_hanging(folder):
    scenario(
        folder,
        """
        import ctypes
        os.fork = ctypes.PyDLL(None).fork

        def child():
            try:
                e.enforce("ana", "ledger", "read")
            except polyperm.PolypermError as error:
                assert "fork" in str(error)
            else:
                raise AssertionError("it decided")

        in_child(child)
        """,
    )


def test_freeing_a_parents_enforcer_leaves_the_childs_alone(folder):
    scenario(
        folder,
        """
        inherited = [e._native_engine._handle]

        def child():
            mine = polyperm.Enforcer("model.conf", "policy.csv")
            assert mine._native_engine._handle.number == inherited[0].number
            inherited.clear()
            gc.collect()
            assert mine.enforce("ana", "ledger", "read")

        in_child(child)
        """,
    )


@pytest.mark.parametrize("setup", ["", "vars(os).pop('memfd_create', None)"])
def test_signals_during_the_copy_and_a_late_faulthandler(folder, setup):
    scenario(
        folder,
        f"""
        {setup}
        def child():
            signal.signal(signal.SIGALRM, lambda *_: None)
            signal.setitimer(signal.ITIMER_REAL, 0.0005, 0.0005)
            churn(e)
            signal.setitimer(signal.ITIMER_REAL, 0)
            faulthandler.enable()
            for odd in (None, [None], {{"a": None}}, object()):
                for name in ("enforce", "add_policy", "add_policies", "get_named_policy", "configure", "has_policy"):
                    try:
                        assert not getattr(e, name)(odd)
                    except polyperm.PolypermError as error:
                        assert error.code != "internal"

        in_child(child)
        """,
    )


def test_a_child_forked_inside_a_function_can_decide(folder):
    (folder / "model.conf").write_text(model_text("r.sub == p.sub && (r.obj != 'fork' || spawn())"))
    scenario(
        folder,
        """
        e.add_function("spawn", lambda: in_child(lambda: churn(e)) is None)
        assert e.enforce("ana", "fork", "")
        """,
    )


def test_auto_load_resumes(folder):
    scenario(
        folder,
        """
        e.start_auto_load_policy(0.02)

        def child():
            assert e.enforce("ana", "ledger", "read")
            with open("policy.csv", "w") as file:
                file.write("# no rules")
            until(lambda: not e.enforce("ana", "ledger", "read"))

        in_child(lambda: in_child(child))
        """,
    )


def test_our_watcher_resumes_and_parent_and_child_hear_each_other(folder, redis_server):
    scenario(
        folder,
        f"""
        import redis
        from polyperm.redis import RedisWatcher
        warnings.simplefilter("error", polyperm.ForkWarning)
        e.set_watcher(RedisWatcher(redis.Redis("127.0.0.1", {redis_server.port})))

        def revoke(user):
            e.enable_auto_notify_watcher(False)
            e.delete_user(user)
            e.save_policy()

        def parent():
            until(lambda: not e.enforce("ben", "roster", "read"))
            revoke("cyd")

        def child():
            # The reload that follows a fork drops this rule. From then on only a notice can reload.
            until(lambda: not e.has_policy("unsaved", "x", "y"))
            revoke("ben")
            until(lambda: not e.enforce("cyd", "roster", "read"))

        e.model.add_policy("p", "p", ["unsaved", "x", "y"])
        threading.Thread(target=parent, daemon=True).start()
        in_child(child)
        """,
    )


def test_another_kind_of_watcher_warns(folder):
    scenario(
        folder,
        """
        e.set_watcher(polyperm.persist.Watcher())

        def child(replace):
            with warnings.catch_warnings(record=True) as caught:
                if replace:
                    e.set_watcher(polyperm.persist.Watcher())
                assert e.enforce("ana", "ledger", "read")
            assert [each.category for each in caught] == ([] if replace else [polyperm.ForkWarning])

        in_child(lambda: child(False))
        in_child(lambda: child(True))
        """,
    )


APP = """
import os, polyperm, redis, sqlalchemy
from polyperm.redis import RedisWatcher
from polyperm.sql import SQLAdapter

watcher = RedisWatcher(redis.Redis("127.0.0.1", {redis_port}))
e = polyperm.Enforcer("model.conf", SQLAdapter(sqlalchemy.create_engine({database_url!r})))
e.add_function("same", lambda a, b: a == b)
e.set_watcher(watcher)

def app(environ, start_response):
    _, verb, user = environ["PATH_INFO"].split("/")
    if verb == "revoke":
        e.delete_user(user)
    e.enforce_ex("x" * 500_000, "", "")  # Garbage for Go to collect.
    start_response("200 OK", [])
    return [f"{{os.getpid()}} {{e.enforce(user, 'ledger', 'read')}}".encode()]
"""


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
@pytest.mark.parametrize("workers", [["-k", "sync"], ["-k", "gthread", "--threads", "3"]], ids=["sync", "threads"])
def test_gunicorn_preload(folder, database_url, redis_server, workers):
    (folder / "model.conf").write_text(model_text("g(r.sub, p.sub) && same(r.obj, p.obj) && r.act == p.act"))
    (folder / "app.py").write_text(APP.format(redis_port=redis_server.port, database_url=database_url))
    engine = sqlalchemy.create_engine(database_url)
    admin = polyperm.Enforcer(folder / "model.conf", SQLAdapter(engine))
    admin.add_policies([[user, "ledger", "read"] for user in ("ana", "ben", "cyd")])
    port = free_port()

    def ask(user, times=40):
        def one(_):
            try:
                status, body = get(port, f"/ask/{user}")
            except OSError:  # A threaded worker that restarts drops the connections it has not read.
                status, body = get(port, f"/ask/{user}")
            assert status == 200
            return body.split()

        with ThreadPoolExecutor(4) as pool:
            pids, answers = zip(*pool.map(one, range(times)), strict=True)
        return set(pids), set(answers)

    command = [sys.executable, "-m", "gunicorn", "app:app", "--preload", "-w", "2", "-b", f"127.0.0.1:{port}"]
    with serving([*command, *workers, "--max-requests", "60", "--no-control-socket"], port, cwd=folder) as master:
        pids, answers = ask("ana", 200)
        assert len(pids) > 2
        assert answers == {"True"}

        assert get(port, "/revoke/ana")[1].endswith("False")
        eventually(lambda: ask("ana")[1] == {"False"})

        admin.set_watcher(RedisWatcher(redis_server.client()))
        admin.delete_user("ben")
        eventually(lambda: ask("ben")[1] == {"False"})

        master.send_signal(signal.SIGHUP)
        assert ask("ana", 100)[1] == ask("ben")[1] == {"False"}
        assert ask("cyd")[1] == {"True"}
    admin.watcher.close()
    engine.dispose()
