"""Waits for the library's work, heeding Ctrl-C and showing the progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

from _igabem import native

from ._errors import Error, refusals

R = TypeVar("R")

# Ctrl-C is noticed, and the progress is told, so often. The end of a job is noticed at once.
TICK_MILLISECONDS = 100
# Shorter work gets no bar.
QUIET_SECONDS = 0.5
BAR_WIDTH = 30


class Progress(NamedTuple):
    """How far the work has come. A refinement goes through all phases for each space."""

    phase: str
    """`reading` until the first space, and then `assembly`, `solution` or `evaluation`."""
    fraction: float
    """How much of the phase is done, from 0 to 1."""
    unknowns: int
    """The size of the current space."""
    seconds: float
    """The time since the call began."""


Watcher: TypeAlias = bool | Callable[[Progress], object] | None


class Bar:
    """One line on standard error, which is rewritten and at last erased."""

    def __init__(self, quiet_seconds: float) -> None:
        self.quiet_seconds = quiet_seconds
        self.width = 0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self.quiet_seconds:
            filled = ("#" * round(BAR_WIDTH * progress.fraction)).ljust(BAR_WIDTH, "-")
            size = f", {progress.unknowns} unknowns" if progress.unknowns else ""
            self.write(f"{progress.seconds:3.0f}s [{filled}] {progress.phase}{size}")

    def write(self, line: str, end: str = "") -> None:
        print(f"\r{line:<{self.width}}", end=end, file=sys.stderr, flush=True)
        self.width = len(line)

    def erase(self) -> None:
        if self.width:
            self.write("", end="\r")


def observer(progress: Watcher) -> Callable[[Progress], object] | None:
    """What `progress` stands for. By default there is a bar if someone may be looking."""
    if progress is None:
        is_watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        return Bar(QUIET_SECONDS) if is_watched else None
    if isinstance(progress, bool):
        return Bar(0) if progress else None
    if not callable(progress):
        raise Error(f"`progress`: {progress!r} is not True, False or a callable")
    return progress


def finish(start: Callable[[], native.Job[R]], progress: Watcher = None) -> R:
    """Starts a job, and gives its result. Whatever interrupts the wait also stops the job."""
    observe, began = observer(progress), time.monotonic()
    with refusals():
        job = start()
        try:
            while not job.wait(TICK_MILLISECONDS):
                if observe is not None:
                    observe(Progress(*(job.progress() or ("reading", 0.0, 0)), time.monotonic() - began))
        except BaseException:
            job.stop()
            # A second Ctrl-C does not wait for it.
            while not job.wait(TICK_MILLISECONDS):
                pass
            raise
        finally:
            if isinstance(observe, Bar):
                observe.erase()
        return job.result()
