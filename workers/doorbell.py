"""Passes wake-ups from the broker to a worker's idle slots."""

import threading


class Doorbell:
    """While every slot is busy `ring` does not return, so the next message goes to a worker with room."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._idle = 0
        self._rung = False
        self._jobs_done = 0
        self._closed = False

    def ring(self) -> None:
        with self._changed:
            self._rung = True
            self._changed.notify_all()
            # A slot that goes from one job straight to the next takes no message. Dropping one for each
            # such job keeps the broker's queue from growing while the workers are saturated.
            self._changed.wait_for(lambda: (self._idle and not self._rung) or self._jobs_done)
            self._jobs_done = 0 if self._idle else self._jobs_done - 1

    def wait(self, timeout_s: float) -> None:
        """For a slot that found the queue empty."""
        with self._changed:
            self._idle += 1
            self._jobs_done = 0
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._rung or self._closed, timeout_s)
            self._idle -= 1
            self._rung = False
            self._changed.notify_all()

    def job_done(self) -> None:
        with self._changed:
            self._jobs_done += 1
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
