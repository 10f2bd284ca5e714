"""Step 5's lists: the analytes, and the classes and areas of the one on view."""

from functools import partial

import sampdesign as sd
from sampdesign.report.results import wording
from sampdesign.web.job.entries import with_labels
from sampdesign.web.job.maps.atlas import Mapped
from sampdesign.web.job.maps.classes import NumbersBox
from sampdesign.web.job.tables import column_of
from sampdesign.web.page.form import Form, hint, tag
from sampdesign.web.page.lists.patches import fills_of
from sampdesign.web.page.lists.table import table


def _column(form: Form) -> str | None:
    sheet = form.job.lab.latest
    return column_of(sheet, form.entries, "map") if sheet else None


def pager(form: Form) -> None:
    """Add the buttons that go from one analyte to the next."""
    job, say = form.job, form.say

    def turn(way: int) -> None:
        if (sheet := job.lab.latest) and (column := _column(form)):
            after = (sheet.columns.index(column) + way) % len(sheet.columns)
            form.entries["map.column"] = sheet.columns[after]

    def place() -> None:
        if (sheet := job.lab.latest) and (column := _column(form)):
            number = sheet.columns.index(column) + 1
            hint(say("Analyte {number} of {count}", number=number, count=len(sheet.columns)))

    def several() -> bool:
        return job.lab.latest is not None and len(job.lab.latest.columns) > 1

    def build() -> None:
        if several():
            with tag("div", "buttons spread"):
                form.button(say("Previous"), partial(turn, -1), "chevron_left", "flat")
                form.live(lambda: (job.lab.latest, _column(form)), place)
                form.button(say("Next"), partial(turn, 1), look="flat icon-right=chevron_right")

    form.live(several, build)


def worth(form: Form) -> None:
    """Say whether the map on view is worth using."""

    def build() -> None:
        if mapped := form.job.map.ready:
            result = mapped.prediction
            grade = result.validation.grade if result.validation else "untested"
            with form.voice.speaking(), tag("div", f"finding {grade}"):
                with tag("p"):
                    tag("strong", text=wording.verdict(result))
                if wording.is_weak(result):
                    pale = form.say("The colours are pale, since their pattern may be only noise.")
                    tag("p", text=pale)
                tag("p", text=wording.evidence(result))

    form.live(lambda: form.job.map.ready, build)


def classes(form: Form) -> None:
    job, say = form.job, form.say

    def boxes() -> None:
        if (column := _column(form)) is None:
            return
        content = NumbersBox(form.voice)
        tag("h3", text=say("Classes of {name}", name=column))
        form.input_for("classes.limits", column, content, say("Rising, with spaces between."))
        example = "200 100 0 lb/ac" if form.voice.units == "us" else "200 100 0 kg/ha"
        help = say("One for each class, lowest first, such as {example}.", example=example)
        form.input_for("classes.rates", column, content, help)

    def listed() -> None:
        if (result := job.maps.classed.ready) and result.classes:
            with form.voice.speaking():
                table(form, *wording.class_table(result), fills_of(result))
                if product := wording.product(result):
                    with tag("div", "finding"):
                        tag("p", text=product)

    form.live(lambda: _column(form), boxes)
    form.live(lambda: job.maps.classed.ready, listed)


def areas(form: Form) -> None:
    """List what each cell's or zone's bag measured, with any kriged mean."""
    job, say, voice = form.job, form.say, form.voice

    def shown() -> sd.ZoneTable | None:
        return job.map.ready.prediction.zones if job.map.ready else job.maps.areas.ready

    def build() -> None:
        if (found := shown()) is None:
            return
        header = [say("Bag"), say("Area"), say("Measured")]
        rows = [
            [
                row.zone or row.id,
                voice.area(row.area, found.samples.crs),
                *(
                    voice.figure(value, 3)
                    for value in (row.measured, row.mean)
                    if value is not None
                ),
            ]
            for row in found.rows
        ]
        table(form, [*header, say("Kriged mean")] if found.kriged else header, rows)

    form.live(shown, build)


def everything(form: Form) -> None:
    job, say = form.job, form.say

    def row(column: str, mapped: Mapped | sd.SampdesignError) -> list[str]:
        if not isinstance(mapped, Mapped):
            return [column, with_labels(form.voice, "lab", "map").retell(mapped.message)]
        result = mapped.prediction
        mean = wording.with_unit(wording.mean_and_interval(result)[0], result)
        return [column, mean, wording.skill(result), wording.grade(result)]

    def build() -> None:
        if (atlas := job.maps.atlas.ready) and len(atlas.maps) > 1:
            tag("h3", text=say("All analytes"))
            with form.voice.speaking():
                rows = [row(column, mapped) for column, mapped in atlas.maps.items()]
            header = [say("Analyte"), say("Mean"), say("Skill"), say("Map")]
            table(form, header, rows, choose=lambda name: form.entries.update({"map.column": name}))

    form.live(lambda: job.maps.atlas.ready, build)
