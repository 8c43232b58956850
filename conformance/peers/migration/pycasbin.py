"""Reads trials as JSON, and writes what pycasbin answers to each request: allow, deny or error."""

import json
import sys
import warnings

import casbin

warnings.simplefilter("ignore")


def answers(trial):
    try:
        enforcer = casbin.Enforcer(trial["ModelPath"], trial["PolicyPath"])
    except Exception:
        return ["error"] * len(trial["Requests"])
    return [answer(enforcer, request) for request in trial["Requests"]]


def answer(enforcer, request):
    try:
        return "allow" if enforcer.enforce(*request) else "deny"
    except Exception:
        return "error"


json.dump([answers(trial) for trial in json.load(sys.stdin)], sys.stdout)
