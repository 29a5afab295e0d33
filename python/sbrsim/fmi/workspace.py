"""The one temporary folder into which a process unpacks its FMUs.

It goes when the process ends. What a crashed or killed process leaves is removed by the next one,
which can tell because a living owner holds its marker file.
"""

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

_PREFIX = "sbrsim-fmus-"
_MARKER = "held-by-sbrsim"

if sys.platform == "win32":

    def _hold(descriptor: int) -> None:
        """Windows protects an open file by itself."""

    def _claim(marker: Path) -> None:
        marker.unlink()

else:
    import fcntl

    def _hold(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _claim(marker: Path) -> None:
        with marker.open("r+b") as file:
            _hold(file.fileno())


def new_folder() -> Path:
    root = _root(os.getpid())
    if not root.is_dir():  # the system tidied up during a long session
        _root.cache_clear()
    return Path(tempfile.mkdtemp(dir=_root(os.getpid())))


def sweep() -> None:
    """Remove the FMUs that were unpacked by processes which have since died."""
    for marker in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_MARKER}"):
        with suppress(OSError):
            _claim(marker)
            shutil.rmtree(marker.parent, ignore_errors=True)


@cache
def _root(process: int) -> Path:
    sweep()
    root = Path(tempfile.mkdtemp(prefix=_PREFIX)).absolute()
    # The marker must be held from the moment that it can be seen.
    draft = root / (_MARKER if sys.platform == "win32" else "draft")
    descriptor = os.open(draft, os.O_CREAT | os.O_RDWR, 0o600)
    with suppress(OSError):  # not every file system has locks
        _hold(descriptor)
        draft.rename(root / _MARKER)
    atexit.register(_remove, root, process)
    return root


def _remove(root: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked child inherits this handler
        shutil.rmtree(root, ignore_errors=True)
