"""One column of a table, or several in one run."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from sampdesign.cli import console
from sampdesign.cli.command import Call
from sampdesign.errors import InputError, SampdesignError
from sampdesign.language import Message, Series, Setting, joined
from sampdesign.options import kinds
from sampdesign.options.declaration import Group, Option, flag_of
from sampdesign.progress import Progress

if TYPE_CHECKING:
    from sampdesign.files.read.points import SampleTable

Result = TypeVar("Result")
VALUES = Option(
    kinds.Repeated(),
    Group.DATA,
    "COLUMN",
    "The column of measured values; several between commas, or all.",
)
LOG = Option(kinds.SWITCH, Group.SOIL, "", "Work on the natural logarithm of the values.")


def named(call: Call, table: "SampleTable") -> tuple[list[str], bool]:
    """The columns that --value names, and whether it asks for a run over several."""
    names = [name for value in call["value"] for name in _split(value, table)]
    if not names:
        raise InputError("{--value} names no column of numbers. Give one, such as {--value ph}.")
    distinct = list(dict.fromkeys(names))
    for name in ("lab_sd", "field_sd"):
        if call.get(name) and len(distinct) > 1:
            raise InputError(
                "{option} is in one property's units, so it cannot serve {count} columns. "
                "Run each column on its own.",
                option=Setting(flag_of(name)),
                count=len(distinct),
            )
    return distinct, names != list(call["value"][:1])


def _split(value: str, table: "SampleTable") -> list[str]:
    def is_column(text: str) -> bool:
        with suppress(InputError):
            return table.located.table.position(text) >= 0
        return False

    if is_column(value):  # a name may hold a comma, or be "all"
        return [value]
    if value.strip().lower() == "all":
        return table.measured
    return [name.strip() for name in value.split(",") if name.strip()] if "," in value else [value]


def label(name: str, log: bool) -> str:
    return f"ln({name})" if log else name


def each(
    names: Sequence[str], work: Callable[[str], Result], progress: Progress | None
) -> dict[str, Result | SampdesignError]:
    """Every column's result or error. If none has a result, the errors are raised."""
    results: dict[str, Result | SampdesignError] = {}
    for name in names:
        if progress:
            progress(f"Column {len(results) + 1} of {len(names)}", len(results) / len(names))
        try:
            results[name] = work(name)
        except SampdesignError as error:
            results[name] = error
    if all(isinstance(result, SampdesignError) for result in results.values()):
        _raise_failures(results)
    return results


def conclude(
    results: Mapping[str, Result | SampdesignError],
    summary: Callable[[Result], dict[str, Any]],
    header: Sequence[str],
    row: Callable[[Result], Sequence[object]],
    as_json: bool,
) -> None:
    """Print the notices and one summary, and only then fail for the columns that did."""
    done = {name: r for name, r in results.items() if not isinstance(r, SampdesignError)}
    records = {name: summary(result) for name, result in done.items()}
    notes = ((name, notice) for name in done for notice in records[name]["notices"])
    console.notify(
        notice
        if len(names) == len(results)
        else Message("{names}: {notice}", names=Series(names, most=None), notice=notice)
        for notice, names in console.grouped(notes).items()
    )
    if as_json:
        entries = [
            {"value": name, "error": None if name in done else str(result)} | records.get(name, {})
            for name, result in results.items()
        ]
        console.print_json({"columns": entries})
    else:
        console.table(header, map(row, done.values()), left=(0, len(header) - 1))
    _raise_failures(results)


def _raise_failures(results: Mapping[str, object]) -> None:
    errors = ((n, str(r)) for n, r in results.items() if isinstance(r, SampdesignError))
    lines = [
        Message.plural(
            len(names),
            "No result for column {names}: {cause}",
            "No result for columns {names}: {cause}",
            names=Series(names, quoted=True),
            cause=cause,
        )
        for cause, names in console.grouped(errors).items()
    ]
    if lines:
        raise InputError(joined(lines, "\n"))
