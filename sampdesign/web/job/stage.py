"""One piece of work that runs in a thread, and is done again when its inputs change."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

from sampdesign.errors import SampdesignError

T = TypeVar("T")
Inputs = tuple[Any, ...]

_watcher: ContextVar[Callable[..., None]] = ContextVar("watcher")


class _Cancelled(Exception):
    pass


def report(doing: str, share: float) -> None:
    """Take the library's progress. Within a stage that was stopped, this ends the work."""
    if watcher := _watcher.get(None):
        watcher(doing=doing, share=share)


def preview(value: object) -> None:
    """Show a result that will do until there is a better one."""
    if watcher := _watcher.get(None):
        watcher(value=value)


class Stage(Generic[T]):
    """One piece of work. A failure leaves the last good `value` in place.

    Its messages name the controls of `groups`, and go to the place `home` if they name none.
    """

    def __init__(
        self,
        compute: Callable[..., T],
        home: str,
        changed: Callable[[], None],
        groups: Sequence[str] = (),
    ) -> None:
        self._compute, self.home, self._changed = compute, home, changed
        self.groups = (*groups, home.partition(".")[0])
        self.inputs: Inputs | None = None
        """What `value` or `error` came from, or what is being worked on."""
        self.wanted: Inputs | None = None
        """What is entered now."""
        self.value: T | None = None
        self.error: SampdesignError | None = None
        self.doing, self.share = "", 0.0
        self._task: asyncio.Task[None] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    @property
    def ready(self) -> T | None:
        """The value, if it follows from what is entered now. Nothing else may be built on."""
        current = self.wanted is not None and self.inputs == self.wanted
        return self.value if current and not (self.busy or self.error) else None

    @property
    def latest(self) -> T | None:
        """For the screen: as `ready`, but the last value stays while the next is made."""
        return self.value if self.busy else self.ready

    def want(self, *inputs: Any, now: bool = True) -> None:
        """Say what the value is to come from. It can have none while the first input is None.

        Unless `now`, the work is left for later.
        """
        self.wanted = None if inputs[0] is None else inputs
        if self.wanted == self.inputs:
            return
        if self.wanted and now:
            self.start(*inputs)
        elif self.busy or self.error:
            self.put(self.value)

    def start(self, *inputs: Any) -> None:
        self.stop()
        self.inputs = self.wanted = inputs
        self.error, self.doing, self.share = None, "", 0.0
        self._task = asyncio.create_task(self._run(inputs))

    async def result(self, *inputs: Any) -> T | None:
        """Start, and wait. None if it fails, or is stopped."""
        self.start(*inputs)
        task = self._task
        assert task is not None
        self._changed()
        await asyncio.wait([task])
        return None if task.cancelled() else self.ready

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def put(self, value: T | None, inputs: Inputs | None = None) -> None:
        self.stop()
        self.value, self.inputs, self.error = value, inputs, None

    def copy_from(self, other: "Stage[T]") -> None:
        self.put(other.value, None if other.busy else other.inputs)
        self.wanted, self.error = other.wanted, other.error

    async def _run(self, inputs: Inputs) -> None:
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task is not None

        def take(news: dict[str, Any]) -> None:
            if self._task is task:
                vars(self).update(news)
                self._changed()

        def watcher(**news: Any) -> None:
            if task.done():
                raise _Cancelled
            loop.call_soon_threadsafe(take, news)

        _watcher.set(watcher)
        news: dict[str, Any] = {"_task": None}
        try:
            news["value"] = await asyncio.to_thread(self._compute, *inputs)
        except SampdesignError as error:
            news["error"] = error
        except Exception:
            logging.getLogger("sampdesign").exception("This is a fault in sampdesign.")
            news["error"] = SampdesignError(
                "This is a fault in sampdesign. The terminal has the details."
            )
        take(news)
