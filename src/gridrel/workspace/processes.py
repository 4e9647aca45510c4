"""Further processes for the independent calls of one heavy asset."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Sequence
from multiprocessing import get_context, parent_process
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def spread(function: Callable[[Item], Result], items: Sequence[Item], processes: int) -> list[Result]:
    """`function` of each item, in order. This process takes them from the front, and further ones from the back.

    So short work does not wait for a process to start, the first error is that of a single process, and the item of a
    process that dies is done here.
    """
    if min(processes, len(items)) < 2:
        return list(map(function, items))
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(min(processes, len(items)) - 1, get_context("spawn"), _start) as pool:
        handed = [pool.submit(function, item) for item in reversed(items[1:])][::-1]
        try:
            own = [function(items[0])]
            for item, future in zip(items[1:], handed, strict=True):
                own.append(function(item) if future.cancel() or future.exception() else future.result())
            return own
        finally:
            pool.shutdown(cancel_futures=True)


def _start() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C ends it without a traceback
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with_the_run, daemon=True).start()


def _end_with_the_run() -> None:
    """A killed run frees the lock, and nothing may write to the store without it."""
    if run := parent_process():
        run.join()
        os._exit(1)
