#!/usr/bin/env python3
"""Write the benchmark workloads: workloads.py OUT_DIR [--seed N] [NAME ...].

Each is a folder with model.conf, policy.csv and requests.jsonl. A line of
requests.jsonl is {"request": [...], "allow": bool}; the answer is known by
construction. Requests are spread over the whole policy, about half are allowed.
"""

import argparse
import json
import random
from collections.abc import Callable, Sequence
from pathlib import Path

# A request, and whether it is allowed.
Question = tuple[Sequence[object], bool]
# The model's text, the rules, and a source of questions.
Workload = tuple[str, list[list[str]], Callable[[], Question]]

ALLOW = "some(where (p.eft == allow))"
DENY_WINS = ALLOW + " && !some(where (p.eft == deny))"
REQUESTS = 5000


def model(
    matcher: str, r: str = "sub, obj, act", p: str = "sub, obj, act", g: str | None = "_, _", effect: str = ALLOW
) -> str:
    """The text of a model."""
    roles = f"[role_definition]\ng = {g}\n\n" if g else ""
    return (
        f"[request_definition]\nr = {r}\n\n[policy_definition]\np = {p}\n\n{roles}"
        f"[policy_effect]\ne = {effect}\n\n[matchers]\nm = {matcher}\n"
    )


RBAC = "g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act"


def acl(rng: random.Random) -> Workload:
    """Two rules: the fixed cost of one call."""
    grants = [["ana", "ledger", "read"], ["ben", "roster", "write"]]

    def ask() -> Question:
        sub, obj, act = rng.choice(grants)
        ok = rng.random() < 0.5
        return [sub, obj, act if ok else "delete"], ok

    return model("r.sub == p.sub && r.obj == p.obj && r.act == p.act", g=None), [["p", *r] for r in grants], ask


def rbac(roles: int) -> Callable[[random.Random], Workload]:
    """One rule a role and ten users a role: the sizes on Casbin's benchmark page."""

    def build(rng: random.Random) -> Workload:
        rules = [["p", f"group{i}", f"data{i // 10}", "read"] for i in range(roles)]
        rules += [["g", f"user{i}", f"group{i // 10}"] for i in range(roles * 10)]

        def ask() -> Question:
            user, ok = rng.randrange(roles * 10), rng.random() < 0.5
            return [f"user{user}", f"data{(user // 100 + (not ok)) % (roles // 10)}", "read"], ok

        return model(RBAC), rules, ask

    return build


def many_roles(rng: random.Random) -> Workload:
    """One user with 2,499 roles, and the role check written first."""
    kinds, projects = ["admin", "manager", "developer", "tester"], range(1, 2500)
    rules = [["p", f"{k}_project:{n}", f"/projects/{n}", "GET"] for n in projects for k in kinds]
    rules += [["g", "lead", f"manager_project:{n}"] for n in projects]

    def ask() -> Question:
        n = rng.randrange(1, 5000)
        return ["lead", f"/projects/{n}", "GET"], n < 2500

    return model(RBAC), rules, ask


def tenants(rng: random.Random) -> Workload:
    """1,000 tenants, each with a three-level role chain, 15 rules and 20 users."""
    levels, acts = ["viewer", "editor", "owner"], ["read", "write", "delete"]
    rules: list[list[str]] = []
    for t in range(1000):
        rules += [["p", levels[k], f"t{t}", f"kind{o}", acts[k]] for k in range(3) for o in range(5)]
        rules += [["g", "owner", "editor", f"t{t}"], ["g", "editor", "viewer", f"t{t}"]]
        rules += [["g", f"u{t}-{u}", levels[u % 3], f"t{t}"] for u in range(20)]

    def ask() -> Question:
        t, u, k = rng.randrange(1000), rng.randrange(20), rng.randrange(3)
        at = t if rng.random() < 0.75 else (t + 1) % 1000
        return [f"u{t}-{u}", f"t{at}", f"kind{rng.randrange(5)}", acts[k]], at == t and k <= u % 3

    matcher = "g(r.sub, p.sub, r.dom) && r.dom == p.dom && r.obj == p.obj && r.act == p.act"
    return model(matcher, r="sub, dom, obj, act", p="sub, dom, obj, act", g="_, _, _"), rules, ask


def rest(rng: random.Random) -> Workload:
    """10,000 route patterns over five roles, a regex on the method and a superuser bypass."""
    rules = []
    for s in range(5000):
        rules.append(["p", f"team{s % 5}", f"/api/v1/svc{s}/items/:id", "^(GET|PUT)$"])
        rules.append(["p", f"team{s % 5}", f"/api/v1/svc{s}/files/*", "^GET$"])
    rules += [["g", f"user{u}", f"team{u % 5}"] for u in range(1000)]

    def ask() -> Question:
        s, method, item = rng.randrange(5000), rng.choice(["GET", "GET", "PUT"]), rng.random() < 0.5
        u = rng.randrange(200) * 5 + (s + (rng.random() < 0.4)) % 5
        tail = f"items/{rng.randrange(10**6)}" if item else f"files/a/{rng.randrange(10**6)}.txt"
        return [f"user{u}", f"/api/v1/svc{s}/{tail}", method], u % 5 == s % 5 and (item or method == "GET")

    matcher = 'r.sub == "root" || g(r.sub, p.sub) && keyMatch2(r.obj, p.obj) && regexMatch(r.act, p.act)'
    return model(matcher), rules, ask


def glob_deny(rng: random.Random) -> Workload:
    """Globs on every field with deny rules, over 2,000 projects."""
    rules = []
    for n in range(2000):
        rules.append(["p", f"proj{n}:dev", "applications", "*", f"proj{n}/*", "allow"])
        rules.append(["p", f"proj{n}:dev", "applications", "delete", f"proj{n}/prod-*", "deny"])
        rules.append(["g", f"sso-group{n}", f"proj{n}:dev"])

    def ask() -> Question:
        n, act, env = rng.randrange(2000), rng.choice(["get", "delete"]), rng.choice(["prod", "stage"])
        at = n if rng.random() < 0.7 else (n + 1) % 2000
        request = [f"sso-group{n}", "applications", act, f"proj{at}/{env}-{rng.randrange(999)}"]
        return request, at == n and (act, env) != ("delete", "prod")

    matcher = "g(r.sub, p.sub) && globMatch(r.res, p.res) && globMatch(r.act, p.act) && globMatch(r.obj, p.obj)"
    return model(matcher, r="sub, res, act, obj", p="sub, res, act, obj, eft", effect=DENY_WINS), rules, ask


def wildcards(rng: random.Random) -> Workload:
    """10,000 rules in which any field may be "*", spelled out in the matcher."""
    rules = []
    for n in range(5000):
        rules.append(["p", f"org{n}", f"user{n}", "*", f"/api/res{n}"])
        rules.append(["p", f"org{n}", "*", "GET", f"/api/open{n}"])

    def ask() -> Question:
        n, method, public = rng.randrange(5000), rng.choice(["GET", "POST"]), rng.random() < 0.5
        u = n + (rng.random() < 0.5)
        request = [f"org{n}", f"user{u}", method, f"/api/{'open' if public else 'res'}{n}"]
        return request, method == "GET" if public else u == n

    fields = ["org", "sub", "act", "obj"]
    matcher = " && ".join(f'(r.{f} == p.{f} || p.{f} == "*")' for f in fields)
    return model(matcher, r=", ".join(fields), p=", ".join(fields), g=None), rules, ask


def abac(rng: random.Random) -> Workload:
    """1,000 rules that each hold their own condition on the subject's attributes."""
    rules = [["p", f"r.sub.Level >= {n % 10} && r.sub.Dept == 'd{n % 7}'", f"doc{n}", "read"] for n in range(1000)]

    def ask() -> Question:
        n, level = rng.randrange(1000), rng.randrange(10)
        return [{"Level": level, "Dept": f"d{n % 7}"}, f"doc{n}", "read"], level >= n % 10

    return model("eval(p.rule) && r.obj == p.obj && r.act == p.act", p="rule, obj, act", g=None), rules, ask


WORKLOADS: dict[str, Callable[[random.Random], Workload]] = {
    "acl": acl,
    "rbac-1k": rbac(100),
    "rbac-110k": rbac(10_000),
    "rbac-1m": rbac(100_000),
    "many-roles": many_roles,
    "tenants": tenants,
    "rest": rest,
    "glob-deny": glob_deny,
    "wildcards": wildcards,
    "abac": abac,
}


def main() -> None:
    """Write the workloads that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(WORKLOADS))
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_intermixed_args()
    for name in args.names or WORKLOADS:
        text, rules, ask = WORKLOADS[name](random.Random(args.seed))
        folder = args.out / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "model.conf").write_text(text)
        (folder / "policy.csv").write_text("".join(", ".join(rule) + "\n" for rule in rules))
        lines = (json.dumps(dict(zip(("request", "allow"), ask(), strict=True))) for _ in range(REQUESTS))
        (folder / "requests.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
