"""Workers for a campaign: local processes, or a Dask cluster."""

import math
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any, TypeVar

from platoon_bringup.campaigns.trial import warm_up
from platoon_common.errors import InputError, RunError

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")

_LARGEST_BATCH = 20
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Failure:
    """Why one item gave no result."""

    message: str
    bad_input: bool = False


class WorkerPool:
    """Runs a job on many items, in batches. One item's failure never costs another's result."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        self._client: Any = None
        self._not_ours = set(multiprocessing.active_children())
        self._deaths: tuple[type[BaseException], ...] = (BrokenProcessPool,)
        if scheduler:
            self._executor = self._connect(scheduler)
        else:
            warm_up()
            self._jobs = jobs or _cores()
            self._executor = self._local_pool()

    def __enter__(self) -> "WorkerPool":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._client:
            self._executor.shutdown(wait=False)
            self._client.close()
        else:
            self._executor.shutdown(wait=failure is None, cancel_futures=True)
            for worker in set(multiprocessing.active_children()) - self._not_ours:
                worker.terminate()

    def each(
        self, job: Callable[[ItemT], ResultT], items: Sequence[ItemT]
    ) -> Iterator[tuple[int, ResultT | Failure]]:
        """Yield each item's index and result, as they come in."""
        size = max(min(_LARGEST_BATCH, math.ceil(len(items) / (4 * self._jobs))), 1)
        batches = deque(range(n, min(n + size, len(items))) for n in range(0, len(items), size))
        running: dict[Future[list[ResultT | Failure]], range] = {}
        while batches or running:
            while batches and len(running) < 2 * self._jobs:
                batch = batches.popleft()
                running[self._submit(job, [items[index] for index in batch])] = batch
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            if any(self._died(future) for future in done):
                done, _ = wait(running)
                self._replace_pool()
            for future in done:
                batch = running.pop(future)
                if self._died(future):
                    yield from ((index, self._alone(job, items[index])) for index in batch)
                else:
                    yield from zip(batch, future.result(), strict=True)

    def map(self, job: Callable[[ItemT], ResultT], items: Sequence[ItemT]) -> list[ResultT]:
        """Return the results in order. Here a failure is an error."""
        results = {}
        for index, result in self.each(job, items):
            if isinstance(result, Failure):
                raise (InputError if result.bad_input else RunError)(result.message)
            results[index] = result
        return [results[index] for index in range(len(items))]

    def _alone(self, job: Callable[[ItemT], ResultT], item: ItemT) -> ResultT | Failure:
        """Run an item from a batch whose worker died, to see whether it was the cause."""
        for _ in range(2):
            future = self._submit(job, [item])
            if not self._died(future):
                return future.result()[0]
            self._replace_pool()
        return Failure("its worker process died")

    def _submit(
        self, job: Callable[[ItemT], ResultT], batch: list[ItemT]
    ) -> Future[list[ResultT | Failure]]:
        try:
            return self._executor.submit(_run_batch, job, batch)
        except BrokenProcessPool as error:
            failed: Future[list[ResultT | Failure]] = Future()
            failed.set_exception(error)
            return failed

    def _died(self, future: Future[Any]) -> bool:
        error = RunError("cancelled") if future.cancelled() else future.exception()
        if error is None or isinstance(error, self._deaths):
            return error is not None
        raise RunError(
            f"the workers failed ({type(error).__name__}: {error}). A cluster must stay up, with "
            "this release of platoon_control on every worker."
        )

    def _replace_pool(self) -> None:
        if not self._client:  # a cluster replaces its own workers
            self._executor.shutdown()
            self._executor = self._local_pool()

    def _local_pool(self) -> Executor:
        # A forked worker starts with the compiled engine already loaded.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        return ProcessPoolExecutor(self._jobs, context, _live_with_parent, (os.getpid(),))

    def _connect(self, scheduler: str) -> Executor:
        try:
            import distributed
        except ImportError:
            raise RunError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
        try:
            self._client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise RunError(
                f"--scheduler {scheduler}: no Dask scheduler answers there ({error})."
            ) from None
        self._deaths = (distributed.KilledWorker,)
        self._jobs = sum(self._client.nthreads().values())
        if not self._jobs:
            print(f"Waiting for workers to join {scheduler}...", file=sys.stderr)
        self._jobs = max(self._jobs, 8)
        executor: Executor = self._client.get_executor(pure=False)
        return executor


def _run_batch(job: Callable[[ItemT], ResultT], batch: list[ItemT]) -> list[ResultT | Failure]:
    results: list[ResultT | Failure] = []
    for item in batch:
        try:
            results.append(job(item))
        except (InputError, RunError) as error:
            results.append(Failure(str(error), isinstance(error, InputError)))
        except Exception as error:
            results.append(Failure(f"{type(error).__name__}: {error}"))
    return results


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _live_with_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and never outlive it, though it may have ended already."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            threading.Event().wait(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
