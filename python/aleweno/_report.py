"""Warnings and progress."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Show: TypeAlias = Callable[[float], object]
Progress: TypeAlias = bool | Show


def warn(texts: Iterable[str], depth: int = 1) -> None:
    """Blames the code `depth` calls above the caller."""
    for text in texts:
        warnings.warn(text, RuntimeWarning, stacklevel=depth + 2)


@contextmanager
def showing(progress: Progress) -> Iterator[Show | None]:
    """The function to call with the share that is done, if any."""
    if callable(progress):
        yield progress
        progress(1.0)
    elif progress:
        shown = -1

        def show(done: float) -> None:
            nonlocal shown
            if int(100 * done) != shown:
                shown = int(100 * done)
                print(f"\raleweno: {shown:3} %", end="", file=sys.stderr, flush=True)

        try:
            yield show
            show(1.0)
        finally:
            if shown >= 0:
                print(file=sys.stderr)
    else:
        yield None
