"""The exceptions and warnings that polyperm raises.

Each exception also derives from the built-in ones that pycasbin raises for the same
mistakes, so `except` clauses written for pycasbin still catch it.
"""

from __future__ import annotations

__all__ = [
    "ArgumentError",
    "CallbackError",
    "ConstraintError",
    "EvaluationError",
    "ForkWarning",
    "LimitError",
    "ModelError",
    "PolicyError",
    "PolypermError",
    "RegexAnchorWarning",
    "RequestError",
    "StaleError",
    "StorageError",
]


class PolypermError(RuntimeError):
    """Any failure of the engine. `file`, `line` and `column` are empty or 0 when unknown."""

    code = "internal"
    file = ""
    line = 0
    column = 0

    def __str__(self) -> str:
        # KeyError, a base of some subclasses, would put the message in quotes.
        return Exception.__str__(self)


class ModelError(PolypermError):
    """The model is malformed."""

    code = "model"


class PolicyError(PolypermError, ValueError, TypeError, KeyError):
    """A rule or a policy file is malformed."""

    code = "policy"


class RequestError(PolypermError, KeyError):
    """The request does not fit the model."""

    code = "request"


class EvaluationError(PolypermError, ValueError, TypeError):
    """The matcher or a rule failed to evaluate."""

    code = "evaluation"


class CallbackError(EvaluationError):
    """A function or an object of the program failed. Its exception is `__cause__`."""

    code = "callback"


class ConstraintError(PolypermError):
    """A role constraint would be broken."""

    code = "constraint"


class LimitError(PolypermError):
    """The input is past a limit."""

    code = "limit"


class ArgumentError(PolypermError, ValueError, TypeError, KeyError):
    """A call's arguments or options are wrong."""

    code = "argument"


class StorageError(PolypermError):
    """A policy could not be read or written."""

    code = "storage"


class StaleError(PolypermError):
    """The rules are older than `set_max_staleness` allows, so nothing is decided."""

    code = "stale"


class RegexAnchorWarning(UserWarning):
    """Some rules match more here than in pycasbin. Set the option `anchorRegex` either way."""


class ForkWarning(RuntimeWarning):
    """A forked process inherited a watcher that no longer hears changes."""
