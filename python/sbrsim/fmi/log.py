"""What an FMU has to say: its last lines are kept, and all go to the logger `sbrsim.fmi`."""

import logging
from collections import deque
from collections.abc import Sequence

_LEVELS = ("", "warning: ", "discard: ", "error: ", "fatal: ")
_LINES = 10
_WIDTH = 500
_logger = logging.getLogger("sbrsim.fmi")


class Log:
    def __init__(self, name: str) -> None:
        self._name = name
        self.worst_status = 0
        self.lines: deque[str] = deque(maxlen=_LINES)

    def add(self, status: int, message: str) -> None:
        self.worst_status = max(self.worst_status, status)
        level = _LEVELS[status] if status in range(len(_LEVELS)) else ""
        for text in message.strip().splitlines()[-_LINES:]:
            line = level + "".join(c if c.isprintable() else " " for c in text[:_WIDTH])
            if not self.lines or line != self.lines[-1]:
                self.lines.append(line)
                _logger.info("%s: %s", self._name, line)


def quiet_categories(declared: Sequence[str]) -> list[str]:
    """The categories to which to narrow the log of an FMU that would trace every call, if any.

    Logging is otherwise left fully on, as many FMUs would not even report errors without it.
    """
    if not any("call" in name.lower() for name in declared):
        return []
    words = ("warning", "discard", "error", "fatal")
    return [name for name in declared if any(word in name.lower() for word in words)]
