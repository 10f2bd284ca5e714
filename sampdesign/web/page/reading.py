"""The controls for reading and fitting a table, which several steps share."""

from collections.abc import Callable
from contextlib import suppress

from sampdesign.errors import InputError
from sampdesign.web.job.entries import BELOW_LIMIT, ENTRIES
from sampdesign.web.job.stage import Stage
from sampdesign.web.job.tables import Sheet, column_of, suspects
from sampdesign.web.page.form import Form


def place_controls(form: Form, group: str) -> None:
    help = form.say("For a file that names none: a code such as EPSG:31982.")
    form.input(f"{group}.crs", help)
    for key in ("sheet", "x", "y"):
        form.input(f"{group}.{key}")


def table_controls(form: Form, group: str) -> None:
    below = {key: form.say(text) for key, text in BELOW_LIMIT.items()}
    form.select(f"{group}.below_limit", below, form.say("For results such as <0.5."))
    form.input(f"{group}.detection_limit", form.say("For results such as ND, which state none."))
    place_controls(form, group)


def column_controls(
    form: Form,
    stage: Stage[Sheet],
    group: str,
    fit_group: str,
    between: Callable[[], None] = lambda: None,
) -> None:
    """`between` adds what comes straight after the choice of a column."""

    def column() -> str | None:
        return column_of(stage.latest, form.entries, fit_group) if stage.latest else None

    def columns() -> None:
        if sheet := stage.latest:
            form.select(f"{fit_group}.column", {name: name for name in sheet.columns}, "", column)

    def levels() -> None:
        if (sheet := stage.latest) and sheet.levels:
            in_force = [
                f"{name}={each}" for name, values in sheet.filter.items() for each in values
            ]
            options = {level: level for level in sheet.levels}
            form.select(
                f"{group}.filter",
                options,
                form.say("A map is of one depth and one date."),
                lambda: in_force,
            )

    def values() -> None:
        if (sheet := stage.latest) and (name := column()):
            with suppress(InputError):  # which the fit reports
                options = {k: form.voice.retell(v) for k, v in suspects(sheet, name).items()}
                form.select(
                    f"{fit_group}.left_out", options, form.say("Such as one that was mistyped.")
                )
            key, help = f"{fit_group}.log", form.say("For skewed values, such as phosphorus.")
            if ENTRIES[key].kind.repeats:
                form.switch_for(key, name, help)
            else:
                form.switch(key, help)

    form.live(lambda: stage.latest and (stage.latest.columns, stage.latest.first_column), columns)
    between()
    form.live(lambda: stage.latest, levels)
    form.live(lambda: (stage.latest, column()), values)


def trend_control(form: Form, group: str) -> None:
    trends = {"0": form.say("No trend"), "1": form.say("Linear"), "2": form.say("Quadratic")}
    form.select(f"{group}.trend", trends)
