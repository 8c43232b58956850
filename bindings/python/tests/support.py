"""What the tests share."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import textwrap
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

import polyperm

REPOSITORY = Path(__file__).resolve().parents[3]
ALLOW = "some(where (p.eft == allow))"
ACL = "r.sub == p.sub && r.obj == p.obj && r.act == p.act"
RBAC = "g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act"
STAFF = """\
p, ana, ledger, read
p, clerk, ledger, write
p, clerk, roster, read
p, chief, vault, open
g, ben, clerk
g, cyd, chief
g, chief, clerk
"""

WINDOWS = sys.platform == "win32"
PORTABLE = os.path.exists(polyperm._transport.MODULE)
needs_fork = pytest.mark.skipif(WINDOWS, reason="Windows has no fork")
needs_library = pytest.mark.skipif(PORTABLE, reason="only for the native library")
needs_module = pytest.mark.skipif(not PORTABLE, reason="only for the portable wheel")


def model_text(matcher=RBAC, *, r="sub, obj, act", p="sub, obj, act", g="_, _", effect=ALLOW):
    roles = f"[role_definition]\ng = {g}\n" if g else ""
    return (
        f"[request_definition]\nr = {r}\n[policy_definition]\np = {p}\n{roles}"
        f"[policy_effect]\ne = {effect}\n[matchers]\nm = {matcher}\n"
    )


def model(matcher=RBAC, *, package=polyperm, **parts):
    return package.Enforcer.new_model(text=model_text(matcher, **parts))


def enforcer(matcher=RBAC, policy=STAFF, *, options=None, **parts):
    return polyperm.Enforcer(model(matcher, **parts), polyperm.StringAdapter(policy), options=options)


def holds(condition, sub, obj=None, **functions):
    """Decides a matcher that reads only the request."""
    e = enforcer(condition, "", r="sub, obj", g=None)
    for name, function in functions.items():
        e.add_function(name, function)
    return e.enforce(sub, obj)


class MemoryAdapter:
    """An adapter by shape alone, with only the basic methods. It logs its writes."""

    def __init__(self, rows=()):
        self.rows = [list(row) for row in rows]
        self.log = []

    def load_policy(self, model):
        for ptype, *rule in self.rows:
            model.model[ptype[0]][ptype].policy.append(rule)

    def save_policy(self, model):
        self.rows = [[key, *rule] for sec in "pg" for key, held in model.model[sec].items() for rule in held.policy]

    def add_policy(self, sec, ptype, rule):
        self.log.append(("add", ptype, *rule))
        self.rows.append([ptype, *rule])

    def remove_policy(self, sec, ptype, rule):
        self.log.append(("remove", ptype, *rule))
        self.rows.remove([ptype, *rule])


def missing(what):
    """Skips a test that lacks a program, except in CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is needed in CI")
    pytest.skip(f"{what} is missing")


def setting(name):
    return os.environ.get(name) or missing(name)


def program(name):
    return shutil.which(name) or missing(name)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(command, **options):
    """Runs a command in a process group of its own, and ends the whole group afterwards."""
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if WINDOWS:
                process.kill()
            else:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


@contextlib.contextmanager
def serving(command, port, **options):
    with running(command, **options) as process:
        eventually(lambda: process.poll() is not None or listening(port))
        assert process.poll() is None, f"{command} did not start"
        yield process


def get(port, path, headers=None):
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", headers=headers or {})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as refusal:
        return refusal.code, refusal.read().decode()


def run_script(folder, *parts, arguments=(), python=sys.executable):
    """Runs Python code in a new process, which must succeed, and returns what it printed."""
    script = folder / "script.py"
    script.write_text("\n".join(map(textwrap.dedent, parts)))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running([python, script, *arguments], cwd=folder, **pipes) as process:
        out, errors = process.communicate(timeout=180)
    assert process.returncode == 0, out + errors
    return out.strip()
