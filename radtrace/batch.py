"""Many inversions at once, on all cores."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from warnings import warn

from tqdm.auto import tqdm

from radtrace import checks
from radtrace.data import ImpedanceData
from radtrace.errors import DivergenceError, InputError, RadtraceWarning
from radtrace.inversion import check_problem, invert_quietly
from radtrace.reconstruction import Reconstruction


def invert_many(
    datasets: Iterable[ImpedanceData],
    *,
    b: float,
    q_a: float = 0.0,
    workers: int | None = None,
    bar: bool = True,
) -> list[Reconstruction | None]:
    """Invert each data set as `invert` would, in threads. Sets on one rule share their set-up.

    Only the march runs in parallel. For data without weights, threads gain little, so use
    a process pool instead: data and results can be pickled.

    Parameters
    ----------
    datasets : iterable of ImpedanceData
        The measurements.
    b, q_a : float
        As for `invert`.
    workers : int, optional
        The number of threads; by default, one for each core.
    bar : bool
        Whether to show a progress bar, on a terminal or in a notebook, once a second has passed.

    Returns
    -------
    list
        The results in order, with None where an inversion failed. One warning sums up the
        failures and the doubts; each result keeps its own in `doubts`.
    """
    datasets = list(datasets)
    for data in datasets:
        b, q_a = check_problem(data, b, q_a)
    workers = os.cpu_count() if workers is None else checks.whole("workers", workers, 1, 1024)

    def attempt(data: ImpedanceData) -> tuple[Reconstruction | None, str]:
        try:
            result = invert_quietly(data, b, q_a)
        except (DivergenceError, InputError) as error:
            return None, str(error)
        return result, "; ".join(result.doubts)

    with ThreadPoolExecutor(workers) as pool:
        running = pool.map(attempt, datasets)
        outcomes = list(
            tqdm(running, total=len(datasets), delay=1, leave=False, disable=None if bar else True)
        )
    results = [result for result, _ in outcomes]
    flagged = [i for i, (_, message) in enumerate(outcomes) if message]
    if flagged:
        warn(
            f"{len(flagged)} of {len(results)} inversions are doubtful, and {results.count(None)} "
            f"of those failed; the first, at index {flagged[0]}: {outcomes[flagged[0]][1]}",
            RadtraceWarning,
            stacklevel=2,
        )
    return results
