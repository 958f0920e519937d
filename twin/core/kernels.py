"""Compile hot loops with numba, and run them on several threads."""

import functools
import hashlib
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")
P = ParamSpec("P")
T = TypeVar("T", bound=np.generic)

THREADS: int = numba.config.NUMBA_NUM_THREADS
PARTS = 3 * THREADS  # With more parts than threads, a slow thread does not delay the others.
_KERNEL, _PART = "twin-kernel", "twin-part"

_PACKAGE = __name__.partition(".")[0]
_ROOT = Path(__file__).parents[__name__.count(".")]  # the folder that holds the package
# This runs at every start, and is several times faster than parsing. Ruff forbids relative imports.
_IMPORT = re.compile(rf"^ *(?:from|import) ({_PACKAGE}\b[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@functools.cache
def _imported_files(file: Path) -> list[Path]:
    """List the package's source files that this one imports. In `from a import b`, b may be a module too."""
    stems: list[Path] = []
    for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        stem = _ROOT.joinpath(*module.split("."))
        stems += [stem / "__init__", *(stem / name for name in re.findall(r"\w+", names))] if stem.is_dir() else [stem]
    candidates = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [path for path in candidates if path.is_file()]


@functools.cache
def _fingerprint(file: Path) -> str:
    """Hash a source file and all that it imports from the package, which is all that its kernels can compile in."""
    found, unread = {file}, [file]
    while unread:
        new = set(_imported_files(unread.pop())) - found
        found |= new
        unread += new
    return hashlib.sha256(b"".join(sorted(path.read_bytes() for path in found))).hexdigest()[:8]


def kernel(function: F) -> F:
    """Compile a function that Python calls. Fastmath is off, so sums keep their written order."""
    # numba watches only a kernel's own file, and after an upgrade would keep stale steps and constants from others.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename))}"
    compile_with = functools.partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return cast(F, compile_with(cache=True)(function))
    except RuntimeError:
        warnings.warn(
            "no folder is writable for compiled code, so every start compiles; set NUMBA_CACHE_DIR to one",
            stacklevel=1,  # one place, so that Python shows it once
        )
        return cast(F, compile_with()(function))


def step(function: F) -> F:
    """Compile a helper that only kernels call. It may not allocate, so its calls need no reference counting.

    Threads that count references to one array slow each other, so use this for a parallel kernel's inner loops.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def view(function: F) -> F:
    """Compile a helper that returns a slice of an array. It is always inlined, as only that is safe."""
    return cast(F, numba.njit(inline="always")(function))


@step
def signed(value: Any) -> int:
    """Widen an integer to int64. In a kernel `int` keeps an integer's type, and unsigned plus signed can be a float."""
    return np.int64(value)  # type: ignore[return-value]


@kernel
def grown(array: NDArray[T], needed: int) -> NDArray[T]:
    """Return a longer copy of an array, for kernels that cannot know the size of their result."""
    larger = np.empty(2 * needed, dtype=array.dtype)
    for i in range(len(array)):
        larger[i] = array[i]
    return larger


@functools.cache
def _workers(name: str, threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix=name)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_workers.cache_clear)  # threads do not survive a fork


def in_parallel(work: Callable[Concatenate[int, int, P], None], *args: P.args, **kwargs: P.kwargs) -> None:
    """Call `work(part, parts, ...)` for every part, on whichever thread is free.

    A kernel takes items part, part + parts, ... and writes only their results, so the outcome does not
    depend on the number of threads.
    """
    if THREADS == 1 or threading.current_thread().name.startswith(_PART):  # one level of parallelism
        return work(0, 1, *args, **kwargs)
    left = iter(range(PARTS))

    def take_parts() -> None:
        for part in left:  # All threads share this iterator, which the GIL makes safe.
            work(part, PARTS, *args, **kwargs)

    others = [_workers(_KERNEL, THREADS - 1).submit(take_parts) for _ in range(1, THREADS)]
    take_parts()
    for other in others:
        if not other.cancel():
            other.result()
    return None


def parallel_map(job: Callable[..., R], *arguments: Iterable[Any]) -> list[R]:
    """Apply `job` as `map` does, on all threads at once. The kernels of a job stay on its thread."""
    if threading.current_thread().name.startswith(_PART):
        return list(map(job, *arguments))
    return list(_workers(_PART, THREADS).map(job, *arguments))
