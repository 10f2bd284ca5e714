"""A number in a result that is worked out only if it is read."""


def defer(record: type, name: str) -> None:
    """Let a field of a dataclass take a number, or a call that gives it. It reads as the number."""

    def read(result: object) -> float:
        if callable(value := vars(result)[name]):
            vars(result)[name] = value = value()
        return value

    def keep(result: object, value: object) -> None:
        vars(result)[name] = value

    setattr(record, name, property(read, keep))
