"""Sharing jobs that release the GIL among the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """Keyed by process, since a forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(size, thread_name_prefix="fuzzyctl")


def run_all(jobs: Sequence[Callable[[], object]], threads: int) -> None:
    """Run the jobs, each thread taking the next as it comes free. The caller's thread is one of them."""
    waiting = iter(jobs)

    def work() -> None:
        for job in waiting:
            job()

    others = [_pool(os.getpid(), threads - 1).submit(work) for _ in range(min(threads, len(jobs)) - 1)]
    work()
    for other in others:
        if not other.cancel():
            other.result()
