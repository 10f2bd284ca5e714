"""The controls for reading and fitting a table, which several steps share."""

from sampdesign.web.job.entries import BELOW_LIMIT
from sampdesign.web.job.stage import Stage
from sampdesign.web.job.tables import Sheet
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


def column_controls(form: Form, stage: Stage[Sheet], group: str, fit_group: str) -> None:
    def build() -> None:
        if sheet := stage.value:
            form.select(f"{fit_group}.column", {name: name for name in sheet.columns})
            if sheet.levels:
                help = form.say("A map is of one depth and one date.")
                form.select(f"{group}.filter", {level: level for level in sheet.levels}, help)
            form.switch(f"{fit_group}.log", form.say("For skewed values, such as phosphorus."))

    form.live(lambda: stage.value and (stage.value.columns, stage.value.levels), build)


def trend_control(form: Form, group: str) -> None:
    trends = {"0": form.say("No trend"), "1": form.say("Linear"), "2": form.say("Quadratic")}
    form.select(f"{group}.trend", trends)
