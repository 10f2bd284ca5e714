"""Progress reports and time limits for long work."""

import math
import time
from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of it that is finished."""

_HEARTBEAT = 0.2  # seconds between reports at most, so that the callback can cancel


class Clock:
    """Reports progress, and knows when a time limit has passed."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self._deadline = math.inf if limit is None else time.monotonic() + limit
        self._progress = progress
        self.stage = ""
        self.ran_out = False
        self._share, self._reported = 0.0, time.monotonic()

    @property
    def expired(self) -> bool:
        """Whether to stop now. Asking records that a search was cut short."""
        self.beat()
        self.ran_out = time.monotonic() >= self._deadline
        return self.ran_out

    def beat(self) -> None:
        """Report again if the last report is getting old."""
        if time.monotonic() - self._reported > _HEARTBEAT:
            self.report(self._share)

    def report(self, share: float) -> None:
        self._share, self._reported = share, time.monotonic()
        if self._progress:
            self._progress(self.stage, min(share, 1.0))

    def __getstate__(self) -> dict[str, object]:
        """Leave out the callback: another process keeps the deadline, but reports to nobody."""
        return vars(self) | {"_progress": None}
