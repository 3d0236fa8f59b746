"""Spreads frames over threads, of which the caller's is one, and gives the results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from .._arguments import integer

MAX_THREADS = 64

_USUAL_MOST_THREADS = 4  # more would only wait for the GIL
_TASK_SAMPLES = 1 << 14  # handing less to a thread costs more than it saves
_TASKS_AHEAD = 4  # for each helper: enough to last while the caller searches
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Team:
    def __init__(self, threads: int | None) -> None:
        usual = min(_cores(), _USUAL_MOST_THREADS)
        self._helpers = (
            integer("threads", usual if threads is None else threads, 1, MAX_THREADS) - 1
        )
        self._pool = ThreadPoolExecutor(max(self._helpers, 1), "bpring")

    def map(
        self, work: Callable[[_Item], _Result], items: Iterable[_Item], size: Callable[[_Item], int]
    ) -> Iterator[_Result]:
        """As the built-in. `size` gives an item's samples."""

        def run(task: list[_Item]) -> list[_Result]:
            return [work(item) for item in task]

        def take_back() -> bool:
            """Does here the oldest task that no helper has begun."""
            for index, (future, task) in enumerate(pending):
                if future.cancel():
                    done: Future[list[_Result]] = Future()
                    done.set_result(run(task))
                    pending[index] = done, task
                    return True
            return False

        if not self._helpers:
            yield from map(work, items)
            return
        pending: deque[tuple[Future[list[_Result]], list[_Item]]] = deque()
        task, samples = [], 0
        for item in items:
            task.append(item)
            samples += size(item)
            if samples < _TASK_SAMPLES:
                continue
            pending.append((self._pool.submit(run, task), task))
            task, samples = [], 0
            if sum(not future.done() for future, _ in pending) > _TASKS_AHEAD * self._helpers:
                take_back()
            while pending and (pending[0][0].done() or len(pending) > 16 * self._helpers):
                yield from pending.popleft()[0].result()
        last = run(task)
        while pending:
            if pending[0][0].done() or not take_back():
                yield from pending.popleft()[0].result()
        yield from last


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
