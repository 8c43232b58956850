"""The hosts' processes. They are kept between scenarios, since starting one takes longer than most scenarios."""

import json
import subprocess
import sys
import threading
from collections import defaultdict
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILT = ROOT / ".tools/storage"
RELEASED = BUILT / "released"
# Compiling SQLAlchemy anew would take most of each start.
PYTHON = ["env", "PYTHONDONTWRITEBYTECODE=", sys.executable, HERE / "hosts/python_host.py"]
NODE = ["node", HERE / "hosts/node-host.mjs"]
COMMANDS = {
    "go": [BUILT / "gohost"],
    "python": PYTHON,
    "asyncio": [*PYTHON, "--async"],
    "node": [*NODE, ROOT / "bindings/js/test/node_modules/polyperm", BUILT / "node_modules/libsql"],
    "released-go": [RELEASED / "gohost"],
    "released-python": ["env", f"PYTHONPATH={RELEASED / 'site'}", *PYTHON],
    "released-node": [*NODE, RELEASED, BUILT / "node_modules/libsql"],
}
CALL_SECONDS = 120


class Process:
    def __init__(self, host):
        self.host = host
        with (BUILT / f"{host}.log").open("a") as log:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            self._child = subprocess.Popen(COMMANDS[host], encoding="utf-8", **pipes)

    def call(self, name, *args):
        """Returns {"result": …} or {"error": …}. A process that hangs is killed."""
        limit = threading.Timer(CALL_SECONDS, self.kill)
        limit.start()
        try:
            print(json.dumps({"call": name, "args": args}), file=self._child.stdin, flush=True)
            return json.loads(self._child.stdout.readline())
        except (OSError, ValueError):
            return {"error": f"the process ended: see {BUILT / self.host}.log", "ended": True}
        finally:
            limit.cancel()

    def kill(self):
        self._child.kill()
        self._child.wait()


class Pool:
    def __init__(self):
        self._idle = defaultdict(list)
        self._all = []

    def take(self, host):
        try:
            return self._idle[host].pop()
        except IndexError:
            process = Process(host)
            self._all.append(process)
            return process

    def give_back(self, process):
        if "error" not in process.call("Close"):
            self._idle[process.host].append(process)

    def close(self):
        for process in self._all:
            process.kill()
