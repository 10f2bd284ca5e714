"""Tables of samples, as steps 2 and 5 both read and fit them."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sampdesign as sd
from sampdesign.files.read import columns
from sampdesign.files.read.points import SampleTable, open_samples
from sampdesign.web.job.entries import Entries
from sampdesign.web.job.stage import report
from sampdesign.web.job.uploads import Upload

_MOST_LEVELS = 30


@dataclass(frozen=True, eq=False)
class Sheet:
    table: SampleTable
    columns: list[str]
    """Those that can be mapped."""
    levels: list[str]
    """The filters on offer, such as "depth=0-20"."""
    filter: dict[str, list[str]]
    joined: sd.Joined | None = None

    @property
    def notices(self) -> tuple[str, ...]:
        return self.joined.notices if self.joined else ()

    def unit(self, column: str) -> str:
        table = self.table.located.table
        own = dict(zip(table.columns, table.units, strict=False))
        return (self.joined.units if self.joined else own).get(column, "")


def read_sheet(upload: Upload, entries: Entries, region: sd.Region | None, group: str) -> Sheet:
    with upload.on_disk() as path:
        return sheet_at(path, entries, group, region=region, **entries.reading(group))


def sheet_at(path: Path, entries: Entries, group: str, **reading: Any) -> Sheet:
    reading |= limits_of(entries, group)
    whole = open_samples(path, **reading)
    levels, wanted = _levels(whole), defaultdict(list)
    for label in filter(levels.__contains__, entries[f"{group}.filter"] or ()):
        column, value = levels[label]
        wanted[column].append(value)
    table = open_samples(path, filter=wanted, **reading) if wanted else whole
    if not (measured := table.measured):
        raise sd.InputError("The table has no column of measurements. Check the file.")
    measured.sort(key=lambda name: _looks_like_ids(table, name))
    return Sheet(table, measured, list(levels), dict(wanted))


def _looks_like_ids(samples: SampleTable, column: str) -> bool:
    """Such a column is offered last, since the first is mapped at once."""
    texts = samples.located.table.texts(column)
    return all(map(str.isdecimal, texts)) and len(set(texts)) in (1, len(texts))


def limits_of(entries: Entries, group: str) -> dict[str, Any]:
    below, limit = entries.value(f"{group}.below_limit"), entries.value(f"{group}.detection_limit")
    return {"below_limit": below, "detection_limit": limit}


def _levels(samples: SampleTable) -> dict[str, tuple[str, str]]:
    """Find the filters to offer: depths, years, and any other column of a few words."""
    table, measured = samples.located.table, samples.measured
    found: dict[str, tuple[str, str]] = {}
    for position, name in enumerate(table.columns, start=1):
        if name and (columns.is_level(name) or name not in measured):
            values = list(filter(None, dict.fromkeys(table.texts(f"#{position}"))))
            if 1 < len(values) <= min(_MOST_LEVELS, len(table.rows) / 3):
                found |= {f"{name}={value}": (name, value) for value in values}
    return found


def column_of(sheet: Sheet, entries: Entries, group: str) -> str:
    return entries.choice(f"{group}.column", sheet.columns)


def fitted(samples: sd.Samples, entries: Entries, group: str, **bulking: Any) -> sd.Fit:
    trend = int(entries.choice(f"{group}.trend", ["0", "1", "2"]))
    return sd.fit(samples, log=entries[f"{group}.log"], trend=trend, progress=report, **bulking)
