"""Where batches run: threads on this machine, or a Dask cluster."""

import logging
import sys
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any

from ..tally import Tally
from .scenario import Batch, Scenario, run_batch

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class LocalWorkers:
    """Threads suffice, because the detectors and NumPy release the GIL."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        self._scenario, self._count = scenario, count
        self._executor = ThreadPoolExecutor(count)

    def capacity(self) -> int:
        """How many batches to keep under way."""
        return self._count

    def submit(self, batch: Batch, methods: tuple[str, ...]) -> Future:
        return self._executor.submit(run_batch, self._scenario, batch, methods)

    def result(self, future: Future) -> dict[str, Tally]:
        return future.result()

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class ClusterWorkers:
    """Dask runs a lost worker's batches again, and they give the same counts anywhere."""

    def __init__(self, scenario: Scenario, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        # A task's result, unlike scattered data, is rebuilt if the workers that hold it end.
        self._scenario = client.submit(_identity, scenario, pure=False)
        self._threads, self._counted_at = -1, -float("inf")

    def capacity(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except (OSError, AttributeError) as error:
                raise _lost_scheduler() from error
            if threads == 0 != self._threads:
                print("waiting for workers to join the scheduler", file=sys.stderr)
            self._threads, self._counted_at = threads, time.monotonic()
        # A second batch for each thread hides the round trip to the scheduler.
        return 2 * max(self._threads, 1)

    def submit(self, batch: Batch, methods: tuple[str, ...]) -> Future:
        try:
            return self._executor.submit(run_batch, self._scenario, batch, methods)
        except Exception as error:
            raise _lost_scheduler() from error

    def result(self, future: Future) -> dict[str, Tally]:
        try:
            return future.result()
        except CancelledError as error:
            raise _lost_scheduler() from error
        except Exception as error:
            raise OSError(
                f"a batch failed on the cluster ({type(error).__name__}: {error}); the scheduler "
                "and every worker need this version of bpring"
            ) from error


Workers = LocalWorkers | ClusterWorkers


@contextmanager
def start_workers(scenario: Scenario, count: int, scheduler: str | None) -> Iterator[Workers]:
    """`count` local threads, unless there is a scheduler's address."""
    if scheduler is None:
        with closing(LocalWorkers(scenario, count)) as workers:
            yield workers
    else:
        with _connect(scheduler) as client:
            yield ClusterWorkers(scenario, client)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError("--scheduler needs Dask: pip install distributed") from error
    # Failures are reported in one line, in place of Dask's tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address!r}: {error}") from error


def _lost_scheduler() -> ConnectionError:
    return ConnectionError("lost the connection to the Dask scheduler")


def _identity(value: Any) -> Any:
    return value
