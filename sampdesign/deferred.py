"""A number in a result that is worked out only if it is read."""

from collections.abc import Callable


class Deferred:
    """A dataclass field that takes a number, or a call that gives it. It reads as the number."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, result: object, value: float | Callable[[], float]) -> None:
        vars(result)[self._name] = value

    def __get__(self, result: object, owner: type) -> float:
        if result is None:
            raise AttributeError(self._name)  # which tells `dataclass` that there is no default
        value = vars(result)[self._name]
        number: float = value() if callable(value) else value
        vars(result)[self._name] = number
        return number
