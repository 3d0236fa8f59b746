"""Holds BLAS to one thread while any of our blocks runs.

The blocks' matrices are small, and the scheduler already gives each block a thread. BLAS's own
threads would only spin between the calls, and take a core each.
"""

import threading
from typing import Any

import numpy  # noqa: F401  The controller sees only the libraries that are loaded.

try:
    from threadpoolctl import ThreadpoolController
except ImportError:  # An install by CMake may lack it; `bpring doctor` says so.
    _controller = None
else:
    _controller = ThreadpoolController()

_lock = threading.Lock()
_holders: set[int] = set()
_limit: Any = None


def hold(block: object) -> None:
    global _limit
    with _lock:
        if _controller is not None and not _holders:
            _limit = _controller.limit(limits=1, user_api="blas")
        _holders.add(id(block))


def release(block: object) -> None:
    global _limit
    with _lock:
        _holders.discard(id(block))
        if _limit is not None and not _holders:
            _limit.restore_original_limits()
            _limit = None
