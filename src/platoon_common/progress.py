"""The progress of long work, on stderr."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

from tqdm import tqdm

ItemT = TypeVar("ItemT")

BAR_DELAY = 1.0  # s; work that is done sooner shows nothing
LINE_PERIOD = 10.0  # s between lines in a pipe or a file


class Progress:
    """On a terminal, a bar that vanishes at the end.

    A pipe or a file cannot take text back. It gets a whole line now and then, and after those a
    last one that says whether the work is done or was stopped.
    """

    def __init__(
        self,
        description: str,
        total: float | None = None,
        unit: str = "it",
        done: float = 0,
        shown: bool = True,
    ) -> None:
        self.done, self._total = done, total
        self._description, self._unit, self._note = description, unit, ""
        self._began = self._printed = time.monotonic()
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._in_lines = shown and not on_terminal
        self._bar = tqdm(
            desc=description,
            total=total,
            unit=unit,
            unit_scale=unit == "B",
            initial=done,
            delay=BAR_DELAY,
            leave=False,
            disable=not (shown and on_terminal),
        )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.close(completed=failure is None)

    def update(self, amount: float = 1, note: str = "") -> None:
        """Count more work as done. The `note` says what is being worked on."""
        if note:
            self._note = f" ({note})"
            self._bar.set_postfix_str(note, refresh=False)
        self.done += amount
        self._bar.update(amount)
        if self._in_lines and time.monotonic() >= self._printed + LINE_PERIOD:
            self._printed = time.monotonic()
            if self._total:
                self._print(f"{min(self.done / self._total, 1):.0%}{self._note}")
            else:
                self._print(f"{self.done:.0f} {self._unit}{self._note}")

    def reach(self, done: float, total: float | None = None) -> None:
        """Say how much is done in all, and what the total is now thought to be."""
        if total is not None:
            self._bar.total = self._total = round(max(done, total))
        self.update(round(done) - self.done)

    def close(self, completed: bool = True) -> None:
        self._bar.close()
        if self._in_lines and self._printed > self._began:
            elapsed = time.monotonic() - self._began
            self._print(f"{'done in' if completed else 'stopped after'} {elapsed:.0f} s")
        self._in_lines = False

    def _print(self, text: str) -> None:
        print(f"{self._description}: {text}", file=sys.stderr, flush=True)


def with_progress(items: Collection[ItemT], description: str) -> Iterator[ItemT]:
    """Yield the items, and count each as done once the next is asked for."""
    with Progress(description, len(items)) as progress:
        for item in items:
            yield item
            progress.update()
