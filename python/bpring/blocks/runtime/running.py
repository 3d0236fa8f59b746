"""Runs a flowgraph so that no block can leave the caller waiting for good."""

import threading
from typing import Any

_POLL_SECONDS = 0.1
_STARTING_SECONDS = 10.0
_GRACE_SECONDS = 1.0


class BlockError(OSError):
    """A block failed. Its own error is the cause."""


class Running:
    """Starts `graph`. `watched` are blocks that keep a failure in `error`.

    If a block throws in `start()`, GNU Radio logs that and waits for the block for ever, holding
    the lock that `stop()` needs. So another thread starts the graph, and can be left behind.
    """

    def __init__(self, graph: Any, *watched: Any) -> None:
        self._graph, self._watched = graph, watched
        self._started, self._ended = threading.Event(), threading.Event()
        self._stopping = False
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        try:
            self._thread.start()
            if not _wait(self._started, _STARTING_SECONDS):
                raise OSError(
                    f"a block did not start within {_STARTING_SECONDS:g} s; "
                    "GNU Radio's log above names it and the cause"
                )
        except BaseException:
            self.stop()
            raise
        if self._failure:
            raise self._failure

    def has_ended(self, within: float = _POLL_SECONDS) -> bool:
        """Raises BlockError, from the block's own error, if a watched block has failed."""
        ended = self._ended.wait(within)
        for block in self._watched:
            if isinstance(error := getattr(block, "error", None), Exception):
                raise BlockError(f"{block.name()} stopped: {error}") from error
        return ended

    def stop(self) -> None:
        self._stopping = True
        if _wait(self._started, _GRACE_SECONDS):
            self._graph.stop()
            while not self._ended.wait(_POLL_SECONDS):
                pass
            self._thread.join()

    def _run(self) -> None:
        try:
            self._graph.start()
            self._started.set()
            if self._stopping:
                self._graph.stop()
            self._graph.wait()
        except Exception as error:
            self._failure = error
        finally:
            self._started.set()
            self._ended.set()


def _wait(event: threading.Event, seconds: float) -> bool:
    """In short steps, between which Ctrl-C is heard."""
    return any(event.wait(_POLL_SECONDS) for _ in range(round(seconds / _POLL_SECONDS)))
