"""Running a sweep's points on Dask's workers, any of which may be lost."""

import logging
import queue
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask.config
import numba
from distributed import Client, KilledWorker, LocalCluster

from twin.analysis.sweep.fingerprint import Facts, code_facts, differences
from twin.analysis.sweep.plan import Point
from twin.analysis.sweep.worker import Cells, failure, run_point
from twin.core.errors import InputError

CONNECT_S = 10.0
WORKERS_WAIT_S = 60.0
_POLL_S = 0.5
# A terminal sends Ctrl-C to the workers too. Only the client should act on it, by closing them.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_SAME_CODE = "Install the same twin, libraries and modules on every worker, and restart them"


class ClusterLostError(Exception):
    """No worker or scheduler is left to run the remaining points."""


@contextmanager
def local_cluster(workers: int | None, points: int) -> Iterator[Any]:
    """Yield a client of local processes, which each run one point at a time and share the cores among them."""
    cores = numba.config.NUMBA_NUM_THREADS
    workers = min(workers or cores, points)
    with ExitStack() as stack:
        # A forked child can hang on a lock that one of the kernels' threads held.
        stack.enter_context(dask.config.set({"distributed.worker.multiprocessing-method": "spawn"}))
        cluster = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health pages would still take port 8787
            memory_limit=0,  # a worker that Dask paused for its memory would never go on
            env={"NUMBA_NUM_THREADS": str(max(cores // workers, 1))},
            preload=[_IGNORE_CTRL_C],
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))  # type: ignore[no-untyped-call]


@contextmanager
def own_cluster(address: str) -> Iterator[Any]:
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786"
        ) from None
    with client:
        yield client


def check_workers(client: Any, methods: list[str], code: Facts) -> None:
    address = client.scheduler.address
    try:
        client.wait_for_workers(1, timeout=WORKERS_WAIT_S)
    except TimeoutError:
        raise InputError(
            f"the scheduler at {address} had no workers for {WORKERS_WAIT_S:g} s. "
            f"Start some with: dask worker {address} --nthreads 1"
        ) from None
    for worker, theirs in client.run(code_facts, methods, on_error="return").items():
        if isinstance(theirs, OSError):  # The worker has just left; the others carry on.
            continue
        if isinstance(theirs, BaseException):
            raise InputError(f"the worker {worker} cannot run twin: {theirs!r}. {_SAME_CODE}")
        if different := differences(theirs, "there", code, "here"):
            raise InputError(f"the worker {worker} has other code: {different}. {_SAME_CODE}")


def run_points(client: Any, points: Iterable[Point], methods: list[str], code: Facts) -> Iterator[tuple[Point, Cells]]:
    """Yield each point's outcome as it finishes. The scheduler gives a lost worker's point to another.

    A point carries its own files, since data left on a worker would be lost with it. So only as many are sent as
    there are threads to run them.
    """
    waiting = deque(points)
    running: dict[Any, Point] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    last_staffed = time.monotonic()
    while waiting or running:
        if threads := _threads(client):
            last_staffed = time.monotonic()
        elif time.monotonic() - last_staffed > WORKERS_WAIT_S:
            raise ClusterLostError(f"the cluster has had no workers for {WORKERS_WAIT_S:g} s")
        while waiting and len(running) < threads:
            point = waiting.popleft()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = client.submit(run_point, point.scenario_toml, point.files, methods, code, pure=False)
            running[future] = point
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_POLL_S)
        except queue.Empty:
            continue
        if future.status in ("pending", "lost"):  # its worker went with the result, so it is being run again
            future.add_done_callback(finished.put)
        else:
            yield running.pop(future), _outcome(client, future)


def _threads(client: Any) -> int:
    try:
        if client.status == "running":
            return sum(client.sync(client.scheduler.ncores, callback_timeout=WORKERS_WAIT_S).values())
    except OSError:
        pass
    raise ClusterLostError("the connection to the scheduler was lost")


def _outcome(client: Any, future: Any) -> Cells:
    try:
        return dict(future.result(timeout=WORKERS_WAIT_S))
    except KilledWorker:
        return {"status": "failed", "error": "every worker that tried it died. It may need more memory than they have"}
    except Exception as error:
        _threads(client)  # This raises if the scheduler is lost, which is not the point's failure.
        return failure(error)
