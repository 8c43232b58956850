"""The package's two warnings."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from collections.abc import Sequence

from ._engine import Engine
from .errors import ForkWarning, RegexAnchorWarning

_PACKAGE = os.path.dirname(__file__) + os.sep
_RULES_SHOWN = 10


def warn_of_anchoring(engine: Engine, rows: Sequence[Sequence[str]] | None = None) -> None:
    """Warns once if `rows`, each `[type, field…]`, or with None any rules, match more here than in pycasbin."""
    if engine.anchoring_settled:
        return
    differing = engine.call("AnchoringDiffers", rows)
    if not differing:
        return
    engine.anchoring_settled = True
    shown = "; ".join(repr(", ".join(rule)) for rule in differing[:_RULES_SHOWN])
    more = f" and {len(differing) - _RULES_SHOWN} more" if len(differing) > _RULES_SHOWN else ""
    _warn(
        RegexAnchorWarning(
            "regexMatch, like a route after a bare |, matches anywhere in a value, "
            "where pycasbin matched only at its start, so these may now "
            f"match more: {shown}{more}. Build the enforcer with options={{'anchorRegex': True}} to keep "
            "pycasbin's meaning, or with False to accept this one."
        )
    )


def warn_of_watcher(name: str) -> None:
    message = (
        f"process {os.getpid()} inherited a {name} across fork(). Its listener stayed in the parent, so this process "
        "will NOT hear of revoked rules. Set a new watcher after the fork, or use polyperm.redis.RedisWatcher."
    )
    logging.getLogger("polyperm").error(message)
    _warn(ForkWarning(message))


def _warn(warning: Warning) -> None:
    """Warns at the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)
