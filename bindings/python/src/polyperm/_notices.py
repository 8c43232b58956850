"""What the blocking and the async Redis watcher share: the notices' format, and what each message means."""

from __future__ import annotations

import json
import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

from .errors import ArgumentError

_BOTH = {"/casbin", "casbin"}

Quiet = Callable[[float, float], None]


class Notices:
    _quiet: Quiet | None = None
    _callback: Callable[[str], object] | None = None

    def __init__(self, channels: Sequence[str]) -> None:
        if isinstance(channels, str) or not channels:
            raise ArgumentError("channels is a list of one or more names")
        self._channels = tuple(dict.fromkeys(channels))

    def has_update_callback(self) -> bool:
        """While this is False, `set_watcher` makes the watcher reload that enforcer."""
        return self._callback is not None

    def _on_quiet(self, quiet: Quiet) -> None:
        """Names what to call with two times between which the watcher was listening and heard nothing."""
        self._quiet = quiet

    def _begin(self, *, missed: bool) -> None:
        self._id = str(uuid.uuid4())
        self._pending: str | None = None
        self._subscribed = missed
        # When the subscription began or the latest notice came, and when the ping that awaits its answer was sent.
        self._since = time.time()
        self._pinged_at: float | None = None

    def _notices(self) -> list[tuple[str, str]]:
        """Each channel and its text. Casbin's watcher for Node hears only the second of the default channels."""
        notice = {"Method": "Update", "ID": self._id}
        sendings = [(self._channels[0], json.dumps(notice))]
        if self._channels[0] == "/casbin" and "casbin" in self._channels:
            sendings.append(("casbin", json.dumps({**notice, "Copy": True})))
        return sendings

    def _note(self, message: dict[str, Any]) -> None:
        data = message["data"]
        if message["type"] == "message":
            text = data.decode(errors="replace") if isinstance(data, bytes) else str(data)
            if not self._is_needless(text):
                self._pending, self._since = text, time.time()
        elif message["type"] == "subscribe" and data == len(self._channels):
            # The client may also have reconnected by itself, and this is the only sign of it.
            if self._subscribed:
                self._pending = json.dumps({"Method": "Update", "ID": ""})
            self._subscribed, self._since, self._pinged_at = True, time.time(), None
        elif message["type"] != "subscribe":
            self._note_answer()

    def _note_answer(self) -> None:
        """Redis answers a ping after every notice that was published before it."""
        sent, self._pinged_at = self._pinged_at, None
        if sent is not None and sent >= self._since and self._pending is None and self._quiet is not None:
            self._quiet(self._since, sent)

    def _is_needless(self, text: str) -> bool:
        """Knows this watcher's own notice, and the copy that another sends on the second of the default channels."""
        try:
            notice = json.loads(text)
            return notice["ID"] == self._id or (notice.get("Copy") is True and set(self._channels) >= _BOTH)
        except (ValueError, TypeError, KeyError, RecursionError):
            return False
