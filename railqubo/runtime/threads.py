"""Background threads that outlive their own errors, and say so."""

import logging
import threading
from collections.abc import Callable

from railqubo.runtime.logs import fields

logger = logging.getLogger(__name__)

_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 5.0


class LastingThread(threading.Thread):
    """Calls `work` again whenever it returns or raises, until `stopping` is set or the process ends."""

    def __init__(self, name: str, work: Callable[[], None], stopping: threading.Event | None = None) -> None:
        super().__init__(name=name, daemon=True)
        self._work, self._stopping = work, stopping or threading.Event()

    def run(self) -> None:
        pause = _FIRST_PAUSE_S
        while not self._stopping.is_set():
            try:
                self._work()
                pause = _FIRST_PAUSE_S
            except (Exception, SystemExit):  # Celery gives up by SystemExit, which ends a thread in silence.
                logger.exception(
                    "A background thread failed, and starts again", extra=fields(thread=self.name)
                )
                self._stopping.wait(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_S)
