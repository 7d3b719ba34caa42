"""Many inversions at once, on all cores."""

import multiprocessing
import os
import sys
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from threading import current_thread, main_thread
from typing import Any
from warnings import warn

from tqdm.auto import tqdm

from radtrace.core import validation
from radtrace.core.errors import DivergenceError, InputError, RadtraceWarning
from radtrace.inverse.inversion import invert_quietly
from radtrace.inverse.problem import Data, Problem, pose
from radtrace.inverse.reconstruction import Reconstruction

SETS_AT_ONCE = 10  # data sets sent to a process at once


def _attempt(problem: Problem[Any]) -> tuple[Reconstruction | None, str]:
    """Return the result and its doubts, or None and the reason for the failure."""
    try:
        result = invert_quietly(problem)
    except (DivergenceError, InputError) as error:
        return None, str(error)
    return replace(result, data=None), "; ".join(result.doubts)  # the caller has the data


def cores() -> int:
    """Count the cores that this process may use, which on a cluster are not all that there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pool(datasets: list[Data], workers: int) -> Executor:
    """Return threads, or processes where Python's global lock would make threads take turns."""
    # The march releases the lock, but resampling is many small NumPy calls, which hold it.
    resampled = sum(getattr(data, "weights", None) is None for data in datasets)
    processes = min(workers, resampled // (2 * SETS_AT_ONCE))
    # A fork starts at once, with the set-up and the kernels in place. But it is unsafe on other
    # systems, and inside somebody else's pool, whose other workers may be holding locks.
    nested = multiprocessing.current_process().daemon or current_thread() is not main_thread()
    if processes > 1 and sys.platform == "linux" and not nested:
        return ProcessPoolExecutor(processes, multiprocessing.get_context("fork"))
    return ThreadPoolExecutor(workers)


def invert_many(
    datasets: Iterable[Data],
    *,
    b: float,
    q_a: float = 0.0,
    workers: int | None = None,
    bar: bool = True,
) -> list[Reconstruction | None]:
    """Invert each data set as `invert` would, on all cores. Sets on one grid share their set-up.

    Data with weights run in threads. A large batch without weights runs in processes on Linux.
    Elsewhere it gains little from threads, so hand parts of it to a process pool of your own:
    data and results can be pickled.

    Parameters
    ----------
    datasets : iterable of ImpedanceData, ScatteringData or FieldData
        The measurements.
    b, q_a : float
        As for `invert`.
    workers : int, optional
        The number of threads or processes; by default, one for each core that it may use.
    bar : bool
        Whether to show a progress bar, on a terminal or in a notebook, once a second has passed.

    Returns
    -------
    list
        The results in order, with None where an inversion failed. One warning sums up the
        failures and the doubts; each result keeps its own in `doubts`.
    """
    datasets = list(datasets)
    problems = [pose(data, b, q_a) for data in datasets]
    workers = cores() if workers is None else validation.whole("workers", workers, 1, 1024)

    outcomes = [*map(_attempt, problems[:1])]  # the first does the set-up for all
    pool = _pool(datasets, workers)
    try:
        running = pool.map(_attempt, problems[1:], chunksize=SETS_AT_ONCE)
        hidden = None if bar else True
        outcomes += tqdm(
            running, initial=1, total=len(datasets), delay=1, leave=False, disable=hidden
        )
    finally:  # after Ctrl-C, do not wait for the rest
        pool.shutdown(wait=len(outcomes) == len(problems), cancel_futures=True)
    results = [
        result and replace(result, data=problem.data)
        for (result, _), problem in zip(outcomes, problems, strict=True)
    ]
    flagged = [i for i, (_, message) in enumerate(outcomes) if message]
    if flagged:
        warn(
            f"{len(flagged)} of {len(results)} inversions are doubtful, and {results.count(None)} "
            f"of those failed; the first, at index {flagged[0]}: {outcomes[flagged[0]][1]}",
            RadtraceWarning,
            stacklevel=2,
        )
    return results
