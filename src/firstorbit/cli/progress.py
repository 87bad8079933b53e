"""A line that shows, on a terminal, that long work is going on."""

import sys
import threading
import time
from typing import Self


class Progress:
    """Set ``stage`` to say what is being done. It shows ``every`` so many seconds."""

    def __init__(self, every: float = 1.0) -> None:
        self.stage, self._every = "working", every
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def _show(self) -> None:
        start, width = time.monotonic(), 0
        while not self._done.wait(self._every):
            line = f"{self.stage}: {time.monotonic() - start:.0f} s".ljust(width)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            width = len(line)
        if width:
            print("\r" + " " * width, end="\r", file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
