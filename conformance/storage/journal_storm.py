"""Random changes through the journal, with kills, restarts and silent links. The seed fixes all but the timing."""

import contextlib
import itertools
import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from scenario import eventually
from server import Server
from stage import MismatchError, Stage, expect

USERS = ["ana", "ben", "cyd", "dan", "eve"]
FAULTS = [None, "kill", "cut", "restart", "kill", "kill", "kill", None, "kill", "cut"]
# Each silence lasts until the hosts give up, after 20 seconds.
SILENT_EVERY = 20
POLL, NEVER = 100, 3_600_000


def choose(dice, names, revocable, transacts):
    """A writer's action: its calls, the rules that it revokes, and how its transaction ends if it has one."""
    fresh = [dice.choice(USERS), next(names), "allow"]
    grant = ("AddPolicy", *fresh)
    if not revocable or dice.random() < 0.4:
        return [grant], [], None
    old = revocable.pop(dice.randrange(len(revocable)))
    actions = [
        ([("RemovePolicy", *old)], [old], None),
        ([("RemoveFilteredPolicy", 1, old[1])], [old], None),
        ([("UpdatePolicy", old, fresh)], [], None),
    ]
    if transacts:
        actions += [([("RemovePolicy", *old), grant], [old], "Commit")] * 2
        actions.append(([grant, ("RemovePolicy", *old)], [], "Rollback"))
    return dice.choice(actions)


def act(process, name, calls, ending):
    """Returns the first error, or None if the action was acknowledged."""
    if ending is None:
        return process.call(*calls[0]).get("error")
    for call in [("Begin", f"{ending} {name}"), *(("Change", *call) for call in calls), (ending,)]:
        error = process.call(*call).get("error")
        if error is not None:
            process.call("Rollback")
            return error
    return None


def history(stage):
    """The states that the table has had, by the journal. A transaction's entries share an actor."""
    entries = stage.sql("SELECT revision, actor, changes FROM TABLE_NAME_journal ORDER BY revision")
    expect([entry[0] for entry in entries], list(range(1, len(entries) + 1)), "the revisions")
    rules, states = [], [[]]
    for (_, actor, changes), following in itertools.zip_longest(entries, entries[1:]):
        expect((actor or "").startswith("Rollback"), False, f"an entry of {actor}")
        for change in json.loads(changes):
            if change["kind"] == "add":
                rules = rules + change["rules"]
            elif change["kind"] == "remove":
                rules = [rule for rule in rules if rule not in change["rules"]]
            else:
                rules = [change["rules"][0] if rule == change["old"][0] else rule for rule in rules]
        if not (actor and following and following[1] == actor):
            states.append(rules)
    return states, len(entries)


class Storm:
    def __init__(self, stage, server, hosts, seed):
        self.stage, self.server, self.dice = stage, server, random.Random(seed)
        self.names = (f"doc{number}" for number in itertools.count())
        self.writers = {f"{host} writer": host for host in hosts}
        self.hosts = self.writers | {f"{host} follower": host for host in hosts}
        self.seen = {role: [] for role in self.hosts}
        self.revoked = []
        for role in self.hosts:
            self.start(role)

    def start(self, role):
        expect(
            self.stage.open(role, self.hosts[role], journal=True, proxied=True).get("error"), None, f"opening {role}"
        )
        expect(self.stage.processes[role].call("Follow", POLL, NEVER).get("error"), None, f"{role}: Follow")

    def look(self, role):
        rules = self.stage.processes[role].call("GetPolicy").get("result")
        if rules is not None and self.seen[role][-1:] != [rules]:
            self.seen[role].append(rules)

    def write(self, role, actions, fault):
        for name, (calls, revokes, ending) in actions:
            error = act(self.stage.processes[role], name, calls, ending)
            if error is None:
                self.revoked += revokes
            elif fault is None:
                raise MismatchError(f"{role}: {calls}: {error}")
            self.look(role)

    def watch(self, role, done):
        while not done.wait(0.005):
            self.look(role)

    def disturb(self, fault, victim):
        if fault == "kill":
            self.stage.processes[victim].kill()
        elif fault == "restart":
            self.server.restart()
        elif fault == "cut":
            self.stage.proxies[victim].cut()
        elif fault == "silence":
            for proxy in self.stage.proxies.values():
                proxy.silence()

    def play(self, number):
        fault = "silence" if number % SILENT_EVERY == 4 else FAULTS[number % len(FAULTS)]
        if self.server is None and fault is not None:
            fault = "kill"
        victim, pause = self.dice.choice(list(self.hosts)), self.dice.random() / 20
        revocable = [rule.split("|")[1:] for rule in self.stage.stored()]
        # The deadline of a transaction of the program's own is up to the program.
        arguments = self.dice, self.names, revocable, fault != "silence"
        plans = {role: [(next(self.names), choose(*arguments)) for _ in range(4)] for role in self.writers}
        done = threading.Event()
        with ThreadPoolExecutor(len(self.hosts)) as threads, contextlib.ExitStack() as stack:
            stack.callback(done.set)
            for role in self.hosts.keys() - self.writers.keys():
                threads.submit(self.watch, role, done)
            writing = [threads.submit(self.write, role, plan, fault) for role, plan in plans.items()]
            time.sleep(pause)
            self.disturb(fault, victim)
            for each in writing:
                each.result()
        if fault == "kill":
            self.start(victim)
        self.settle(fault)
        self.check()

    def settle(self, fault):
        """Waits until each process is current and writes again, and so until any commit under way has ended."""

        def answers(role, call, want):
            eventually(lambda: self.stage.processes[role].call(*call), {"result": want}, 100, f"{role}: {call[0]}")

        # asyncpg may have left the lock to TCP's timeouts, which never pass, since the proxy answers TCP itself.
        if fault == "silence" and self.stage.database == "postgres" and "asyncio writer" in self.writers:
            self.stage.proxies["asyncio writer"].cut()
        for role in self.writers:
            answers(role, ("RemovePolicy", "nobody", "nothing", "allow"), False)
        states, revision = history(self.stage)
        for role in self.hosts:  # by following alone
            answers(role, ("GetPolicy",), states[-1])
            answers(role, ("WaitFor", revision, 60_000), None)
        if fault == "silence":
            for proxy in self.stage.proxies.values():
                proxy.cut()
        if fault in ("silence", "cut", "restart"):  # The pools find out which connections are dead.
            for role in self.writers:
                for _ in range(4):
                    answers(role, ("RemovePolicy", "nobody", "nothing", "allow"), False)

    def check(self):
        states, _ = history(self.stage)
        expect(["|".join(["p", *rule]) for rule in states[-1]], self.stage.stored(), "the journal, replayed")
        expect([rule for rule in self.revoked if rule in states[-1]], [], "revocations that were lost")
        for role, seen in self.seen.items():
            at = 0
            for rules in seen:
                if rules not in states[at:]:
                    raise MismatchError(f"{role} held {rules}, which the table never had after its state {at}")
                at = states.index(rules, at)


def journal_storm(given, hosts, seed, rounds):
    with contextlib.ExitStack() as stack:
        server = None if given.database == "sqlite" else stack.enter_context(Server(given.database))
        stage = given if server is None else stack.enter_context(Stage(given.pool, given.database, server.environ))
        storm = Storm(stage, server, hosts, seed)
        for number in range(rounds):
            try:
                storm.play(number)
            except MismatchError as mismatch:
                raise MismatchError(f"round {number}, {mismatch}") from None
