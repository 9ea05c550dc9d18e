"""Shows on standard error how a solve is going."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from railqubo.solution import Progress
from service.cli.terminal import number

_FORMAT = "{percentage:3.0f}%|{bar:24}| {elapsed} {desc}"


class ProgressBar:
    """Silent unless standard error is a terminal."""

    def __init__(self, status: str) -> None:
        self._bar = tqdm(
            total=1.0, desc=status, bar_format=_FORMAT, leave=False, disable=not sys.stderr.isatty()
        )

    def show(self, progress: Progress) -> None:
        figures = {"best": progress.objective, "bound": progress.bound}
        known = [f"{name} {number(value)}" for name, value in figures.items() if value is not None]
        self._bar.n = progress.fraction
        self.tell(", ".join([progress.phase, *known]))

    def tell(self, status: str) -> None:
        self._bar.set_description_str(status)

    def close(self) -> None:
        self._bar.close()


@contextmanager
def counter(total: int | None = None) -> Iterator[Callable[[], object]]:
    """Gives a function that counts one more sub-QUBO."""
    with tqdm(total=total, unit=" sub-QUBOs", leave=False, disable=not sys.stderr.isatty()) as bar:
        yield bar.update
