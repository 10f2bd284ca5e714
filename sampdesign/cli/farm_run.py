"""What every run over a farm's fields shares: its workers, and its notes."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sampdesign.cli import console, workers
from sampdesign.cli.cluster import cluster
from sampdesign.cli.command import Call
from sampdesign.files.saved.farm import FieldSummary
from sampdesign.files.saved.farm_maps import FieldMaps
from sampdesign.language import Message, Series, joined
from sampdesign.report import words


@contextmanager
def running(call: Call, fields: int) -> Iterator[dict[str, Any]]:
    """Start the workers, and give the `directory`, `executor` and `progress` of a farm's run."""
    folder, scheduler = Path(call["out"]) if "out" in call else None, call.get("scheduler")
    count = workers.count(call.get("jobs"), fields)
    try:
        with (
            workers.pool(count) if scheduler is None else cluster(scheduler) as pool,
            console.progress_bar() as progress,
        ):
            yield {"directory": folder, "executor": pool, "progress": progress}
    except KeyboardInterrupt:
        if folder:
            print(
                f"The finished fields are in {folder}. To go on, add --resume to the same command.",
                file=sys.stderr,
            )
        raise


def notes(notices: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """From each field's notices, each kind of note once, with the fields that it is about."""
    kinds: dict[object, list[tuple[str, str]]] = {}
    for name, own in notices.items():
        for notice in own:
            kind = notice.kind if isinstance(notice, Message) else notice
            kinds.setdefault(kind, []).append((name, notice))
    for alike in kinds.values():
        names, first = list(dict.fromkeys(name for name, _ in alike)), alike[0][1]
        if len(names) == 1 and len(alike) > 1:  # one field's notes all count
            yield from (_in_fields(names, notice) for _, notice in alike)
        elif any(other != first for _, other in alike):
            others = Series(names[1:], most=3, quoted=True)
            likewise = Message.plural(
                len(names) - 1,
                "Likewise, with other figures, in field {names}.",
                "Likewise, with other figures, in fields {names}.",
                names=others,
            )
            yield joined([_in_fields(names[:1], first), likewise])
        else:
            yield first if len(names) == len(notices) else _in_fields(names, first)


def kept(fields: Sequence[FieldSummary | FieldMaps]) -> Iterator[str]:
    if resumed := sum(field.resumed for field in fields):
        yield f"Kept {words.counted(resumed, 'field')} from the earlier run."


def _in_fields(names: Sequence[str], notice: str) -> Message:
    return Message.plural(
        len(names),
        "In field {names}: {notice}",
        "In fields {names}: {notice}",
        names=Series(names, most=3, quoted=True),
        notice=notice,
    )
