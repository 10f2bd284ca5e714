"""The classes and the rates of `sampdesign krige`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sampdesign as sd
from sampdesign.cli import console
from sampdesign.cli.columns import Chosen
from sampdesign.cli.command import Call
from sampdesign.errors import InputError
from sampdesign.language import Message, Series, speaker
from sampdesign.options import kinds
from sampdesign.options.classes import Classing, LimitsOrTable, classing_of
from sampdesign.options.declaration import Group, Option

CLASSES = Option(
    LimitsOrTable(),
    Group.GOAL,
    "5.5,6,6.5|TABLE",
    "Class limits, in the values' own units; or a table of them for each column.",
)
RATES = Option(
    kinds.TEXT,
    Group.GOAL,
    "3,2,1,0",
    "Your rate for each class, lowest class first; or 3,2,1,0t/ha.",
)


def for_each(call: Call, chosen: Mapping[str, Chosen]) -> dict[str, dict[str, Any]]:
    """The `classes` and `rates` of each column, checked before any is kriged."""
    given, rates = call.get("classes"), call.get("rates")
    if given is not None and ("region" not in call or "at" in call):
        raise InputError(
            "{--classes} divides a map of the whole field. Give {--region}[[, and no {--at}]]."
        )
    if isinstance(given, str):
        if rates is not None:
            raise InputError("With a table of {--classes}, put the rates in its column 'rate'.")
        found = _from_table(given, chosen)
        return {label: {"classes": found[label]} for label in chosen}
    classing = classing_of(given, rates)
    if classing and (count := len({each.column for each in chosen.values()})) > 1:
        raise InputError(
            "Class limits are in one property's units, so they cannot serve {count} columns. Give "
            "{--classes} a table with the columns 'analyte' and 'below', and any 'rate'.",
            count=count,
        )
    return {label: {"classes": classing, "rates": None} for label in chosen}


def _from_table(path: str, chosen: Mapping[str, Chosen]) -> dict[str, Classing | None]:
    table = sd.read_classes(path)
    keys = {label: label if label in table else each.column for label, each in chosen.items()}
    unused = table.unused(keys.values())
    if len(unused) == len(table):
        raise InputError(
            "{file} has classes for {analytes}, but none for {columns}. Name each analyte as the "
            "table of samples does.",
            file=table.file,
            analytes=Series(table, "and"),
            columns=Series(chosen, "or"),
        )
    console.notify(table.notices)
    if unused:
        note = Message(
            "{file} also has classes for what is not mapped here: {analytes}.",
            file=table.file,
            analytes=Series(unused),
        )
        console.notify([note])
    return {label: table.get(key) for label, key in keys.items()}


def product(result: "sd.Prediction", units: str) -> str:
    """The total product with its unit, for a table."""
    if result.classing is None or (total := result.total_product(units)) is None:
        return ""
    return f"{speaker().figure(total, 3)} {result.classing.product_unit}".strip()


def show(result: "sd.Prediction", units: str) -> None:
    from sampdesign.report.results import wording

    if result.classes:
        with replace(speaker(), units=units).speaking():
            console.table(*wording.class_table(result))
            console.say(wording.product(result))
