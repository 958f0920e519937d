"""Where a pass over a run's slots is made: in this process, or window by window on Dask's workers."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar

from twin.core.errors import InputError, require_extra
from twin.storage.run import Run


class Joinable(Protocol):
    def joined(self, later: Self) -> Self: ...


R = TypeVar("R", bound=Joinable)
P = ParamSpec("P")


@dataclass(frozen=True)
class Span:
    """Some slots of a run, and the Dask client that passes over them, if any."""

    run: Run
    slots: range
    client: Any = None

    def gather(self, job: Callable[Concatenate[Run, range, P], R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Return `job(run, slots, ...)`. With a client, each thread takes a window, and their results are joined."""
        if self.client is None:
            return job(self.run, self.slots, *args, **kwargs)
        count = min(max(sum(self.client.nthreads().values()), 1), len(self.slots))
        bounds = [len(self.slots) * i // count for i in range(count + 1)]
        task = functools.partial(_in_window, self.run.path, job, args, kwargs)
        futures = self.client.map(task, [self.slots[start:stop] for start, stop in pairwise(bounds)], pure=False)
        result: R = futures.pop(0).result()
        while futures:
            result = result.joined(futures.pop(0).result())
        return result


def _in_window(path: Path, job: Callable[..., R], args: tuple[Any, ...], kwargs: dict[str, Any], slots: range) -> R:
    if not path.is_dir():
        raise InputError(f"a worker cannot see {path}. Put the run where every worker has it under that path")
    return job(Run(path), slots, *args, **kwargs)


@contextmanager
def cluster(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    """Yield a client of this scheduler or of so many local processes, or None if neither is asked for."""
    if scheduler is None and workers is None:
        yield None
        return
    require_extra("distributed", "sweep", "twin epfd on Dask")
    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    from twin.analysis.sweep.cluster import check_workers, local_cluster, own_cluster
    from twin.analysis.sweep.fingerprint import code_facts

    with local_cluster(workers, workers or 1) if scheduler is None else own_cluster(scheduler) as client:
        if scheduler is not None:
            check_workers(client, [], code_facts([]))
        try:
            yield client
        except (CancelledError, CommClosedError, KilledWorker) as error:
            raise InputError(
                f"the cluster was lost, or its workers kept dying ({type(error).__name__}). "
                "Start it again, give the workers more memory, or leave out --scheduler and --workers"
            ) from None
