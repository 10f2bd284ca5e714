"""What every run over a farm's fields shares: its workers, and what it kept."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sampdesign.cli import console, workers
from sampdesign.cli.cluster import cluster
from sampdesign.cli.command import Call
from sampdesign.files.saved.farm import FieldSummary
from sampdesign.files.saved.farm_maps import FieldMaps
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


def kept(fields: Sequence[FieldSummary | FieldMaps]) -> Iterator[str]:
    if resumed := sum(field.resumed for field in fields):
        yield f"Kept {words.counted(resumed, 'field')} from the earlier run."
