"""Threads: one stage of a stream beside the next, or one job on every core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
_MOST_THREADS = 16
_Chunk = TypeVar("_Chunk")
_Result = TypeVar("_Result")


def one_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The same items, each made on another thread while the one before is in use."""
    source = iter(items)
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, source, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, source, None)
            yield item


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_threads(
    work: Callable[[_Chunk], _Result],
    chunks: Sequence[_Chunk],
    progress: bool,
    label: str = "Predicting",
) -> Iterator[_Result]:
    """Results in order, with a bar on standard error if ``progress``."""
    results = _side_by_side(work, chunks)
    if not progress:
        return results
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return iter(track(results, label, len(chunks), console=console, transient=True))


def _side_by_side(work: Callable[[_Chunk], _Result], chunks: Sequence[_Chunk]) -> Iterator[_Result]:
    """Few chunks wait their turn, so an error or Ctrl-C ends the work at once."""
    threads = min(usable_cores(), _MOST_THREADS)
    started: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for chunk in chunks:
            started.append(pool.submit(work, chunk))
            if len(started) > 2 * threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
