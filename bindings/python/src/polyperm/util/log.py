"""pycasbin's switches for the loggers named `casbin`. An enforcer writes to them if it has `enable_log=True`."""

from __future__ import annotations

import logging
from typing import Any

__all__ = ["DEFAULT_LOGGING", "configure_logging", "disabled_logging"]

_LEVELS = {"casbin.policy": "WARNING", "casbin.enforcer": "INFO", "casbin.role": "INFO"}

# Programs copy this and edit it by key, so the keys are pycasbin's.
DEFAULT_LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"casbin_formatter": {"format": "{asctime} {message}", "style": "{"}},
    "handlers": {"console": {"level": "INFO", "class": "logging.StreamHandler", "formatter": "casbin_formatter"}},
    "loggers": {
        "casbin": {"handlers": ["console"], "level": "INFO"},
        **{name: {"handlers": ["console"], "level": level, "propagate": False} for name, level in _LEVELS.items()},
    },
}


def configure_logging(logging_config: dict[str, Any] | None = None) -> None:
    """Applies a `logging.config` dict, or else DEFAULT_LOGGING."""
    from logging.config import dictConfig

    dictConfig(logging_config or DEFAULT_LOGGING)


def disabled_logging() -> None:
    """Silences the loggers of DEFAULT_LOGGING, until they are configured again."""
    for name in DEFAULT_LOGGING["loggers"]:
        logging.getLogger(name).disabled = True
