"""Random changes from all hosts at once, with cuts and restarts. The seed fixes all but the timing."""

import functools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from scenario import eventually
from stage import MismatchError, expect

USERS = ["ana", "ben", "cyd"]
CALLS_PER_ROUND = 4
SHARE_OF_SAVES = 0.2


class Call(NamedTuple):
    name: str
    args: tuple
    began: float
    ended: float
    # None if any result fits.
    result: bool | None
    # Whether it may have had no effect.
    optional: bool


def choose(dice):
    user = dice.choice(USERS)
    effect, other = dice.sample(["allow", "deny"], 2)
    add = ("AddPolicy", (user, "ledger", effect))
    remove = ("RemovePolicy", (user, "ledger", effect))
    update = ("UpdatePolicy", ((user, "ledger", effect), (user, "ledger", other)))
    return dice.choice([add, add, remove, update, ("AddGroupingPolicy", (user, "clerks")), ("DeleteUser", (user,))])


def choose_round(dice):
    """A host that saves changes nothing else, so that its memory is a state that the table had."""
    if dice.random() < SHARE_OF_SAVES:
        return [("SavePolicy", ())]
    return [choose(dice) for _ in range(CALLS_PER_ROUND)]


def effect_of(rules, name, args):
    """The rules after a call, as the documentation has it."""
    if name == "DeleteUser":
        return frozenset(rule for rule in rules if rule.split("|")[1] != args[0])
    if name == "UpdatePolicy":
        old, new = ("|".join(["p", *rule]) for rule in args)
        return rules - {old} | {new} if old in rules and new not in rules else rules
    rule = "|".join(["g" if name == "AddGroupingPolicy" else "p", *args])
    return rules - {rule} if name == "RemovePolicy" else rules | {rule}


def explains(before, calls, after):
    """Whether some order of the calls, true to when they began and ended, gives their results and `after`."""

    @functools.cache
    def search(rules, left, earlier):
        if not left:
            return rules == after
        first_end = min(call.ended for call in left)
        saves = any(call.name == "SavePolicy" for call in left)
        states = earlier | {rules} if saves else frozenset()
        for call in (call for call in left if call.began <= first_end):
            rest = left - {call}
            for changed in states if call.name == "SavePolicy" else [effect_of(rules, call.name, call.args)]:
                if call.result in (None, changed != rules) and search(changed, rest, states):
                    return True
            if call.optional and search(rules, rest, states):
                return True
        return False

    return search(before, frozenset(calls), frozenset())


def work(process, plan, troubled):
    calls = []
    for name, args in plan:
        began = time.monotonic()
        answer = process.call(name, *args)
        # As in pycasbin, Python gives the removed links for true.
        result = bool(answer["result"]) if "result" in answer and name != "SavePolicy" else None
        call = Call(name, args, began, time.monotonic(), result, optional=False)
        if "error" in answer and not troubled:
            expect(answer, "no error", f"{process.host}: {name}")
        if "error" in answer:
            calls.append(call._replace(ended=float("inf"), optional=True))
        elif name == "UpdatePolicy" and not call.result:
            continue  # Memory may refuse an update by itself, and nothing is then written.
        elif troubled:  # After a lost answer to COMMIT, the change is made again.
            calls += [call._replace(result=None), call._replace(result=None, optional=True)]
        else:
            calls.append(call)
    return calls


def storm(stage, hosts, seed, rounds):
    dice = random.Random(seed)

    def start(host):
        expect(stage.open(host, host, watch=True, proxied=True).get("error"), None, f"opening {host}")

    for host in hosts:
        start(host)
    troubled = set()
    for number in range(rounds):
        before = frozenset(stage.stored())
        victim = dice.choice(hosts)
        fault = "restart" if number % 10 == 5 else dice.choice([None, None, "cut"])
        troubled |= {victim} if fault else set()
        with ThreadPoolExecutor(len(hosts)) as threads:
            plans = {host: choose_round(dice) for host in hosts}
            running = [threads.submit(work, stage.processes[host], plans[host], host in troubled) for host in hosts]
            time.sleep(dice.random() / 20)
            if fault == "restart":
                stage.processes[victim].kill()
            for proxies in (stage.proxies, stage.redis_proxies):
                if fault and victim in proxies:
                    proxies[victim].cut()
            calls = [call for each in running for call in each.result()]
        if fault == "restart":
            start(victim)
        if fault:
            settle(stage.processes[victim], announce=fault == "restart")
        troubled.clear()
        after = stage.stored()
        if len(set(after)) < len(after) or not explains(before, calls, frozenset(after)):
            raise MismatchError(f"round {number}: no order leads from {sorted(before)} to {after} by {calls}")
        in_order = sorted(after, key=lambda rule: rule[0] == "g")
        for host in hosts:
            eventually(functools.partial(stage.held, host), in_order, 60, f"round {number}, {host}'s memory")


def settle(process, announce):
    """Waits until the process writes again, and so until a commit that was under way has ended."""
    eventually(lambda: process.call("RemovePolicy", "nobody", "ledger", "allow"), {"result": False}, 60, "a write")
    if announce:  # A process that is killed between its commit and its notice tells nobody.
        for name in ("AddPolicy", "RemovePolicy"):
            expect(process.call(name, "nobody", "ledger", "allow"), {"result": True}, name)
