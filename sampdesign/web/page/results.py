"""Step 5: the laboratory's results, and the map."""

import sampdesign as sd
from sampdesign.web.job.results import borrowing
from sampdesign.web.job.tables import column_of
from sampdesign.web.page import reading
from sampdesign.web.page.form import Form, hint, tag
from sampdesign.web.page.lists import analytes, fields
from sampdesign.web.page.takeaway import hand_over
from sampdesign.web.page.wording import amount, id_range, samples


def panel(form: Form) -> None:
    job, say = form.job, form.say
    tag("h2", text=say("From results to maps"))
    form.live(
        lambda: (job.surveyed, job.register, "lab.file" in job.uploads), lambda: _survey(form)
    )
    form.drop("lab.file", say("Drop the laboratory's table"), say("CSV or Excel, with sample ids"))
    form.live(lambda: job.lab.ready, lambda: _matches(form))
    fields.chooser(form)
    reading.column_controls(form, job.lab, "lab", "map", lambda: _analyte(form))
    analytes.everything(form)
    fields.maps(form)
    form.live(lambda: (job.map.ready, job.ground.ready), lambda: _more_samples(form))

    def point_ids() -> None:
        if "lab.points" in job.uploads:
            form.input("lab.point_id")

    def folds() -> None:
        if "lab.file" not in job.uploads:
            return
        if not job.site.fields:  # whose one variogram takes no trend
            with form.fold(say("Details of the fit")):
                reading.trend_control(form, "map")
                if job.site.layers:
                    form.switch("map.layered")
                form.live(
                    lambda: job.lab.ready and borrowing(job.lab.ready, form.entries),
                    lambda: _borrow(form),
                )
        with form.fold(say("How to read the file")):
            help = say("The crew's waypoints, if they differ from the plan")
            form.drop("lab.points", say("Recorded points"), help)
            form.live(lambda: "lab.points" in job.uploads, point_ids)
            if job.surveyed:
                form.switch("lab.by_ids")
            for key in ("id", "analyte", "result"):
                form.input(f"lab.{key}")
            reading.table_controls(form, "lab")

    def another() -> None:
        if job.surveyed:
            with form.fold(say("Another survey")):
                form.drop("saved", say("Drop the survey's zip"))

    form.live(lambda: ("lab.file" in job.uploads, job.site), folds)
    form.live(lambda: job.surveyed, another)


def _analyte(form: Form) -> None:
    """All about the analyte on view. Whether to use its map comes first."""
    job = form.job
    analytes.pager(form)
    analytes.worth(form)
    form.live(lambda: job.mean.ready, lambda: _mean(form))
    form.live(lambda: job.map.latest is not None, lambda: _views(form))
    form.remarks("map")
    analytes.areas(form)


def _survey(form: Form) -> None:
    job, say = form.job, form.say
    if (survey := job.surveyed) is None:
        help = say("Not needed if the table has coordinates")
        return form.drop("saved", say("Drop the survey's zip"), help)
    surveys = dict(enumerate(job.register.surveys))
    if len(surveys) > 1 and "lab.file" in job.uploads:
        names = {
            str(n): f"{n + 1}. {each.title}, {id_range(form.voice, each)}"
            for n, each in surveys.items()
        }
        return form.select("lab.survey", names)
    count = samples(form.voice, survey.samples)
    count = f"{count}, {id_range(form.voice, survey)}"
    hint(say("For the survey of {field}: {samples}.", field=survey.title, samples=count))


def _borrow(form: Form) -> None:
    sheet, plan = form.job.lab.ready, form.job.surveyed
    if sheet and isinstance(plan, sd.Plan):
        help = form.say("For too few samples to fit one, of the same property.")
        if name := plan.deciding.name:
            help += " " + form.say("The plan is for {name}.", name=name)
        form.switch_for("map.borrow", borrowing(sheet, form.entries), help)


def _matches(form: Form) -> None:
    sheet = form.job.lab.ready
    if sheet is None:
        return
    if (joined := sheet.joined) is None:
        return hint(form.say("The table's own coordinates are used."))
    plural, missing, unknown = form.voice.plural, len(joined.missing), len(joined.unknown)
    counts = {
        plural(joined.matched, "point with a result", "points with a result"): joined.matched,
        plural(missing, "point with none", "points with none"): missing,
        plural(unknown, "result with no point", "results with no point"): unknown,
    }
    with tag("div", "tally"):
        for label, count in counts.items():
            with tag("div"):
                tag("strong", text=form.voice.number(count, ",d"))
                tag("small", text=label)
    form.remarks("matches")


def _mean(form: Form) -> None:
    say, voice, sheet, mean = form.say, form.voice, form.job.lab.ready, form.job.mean.ready
    if sheet is None or mean is None:
        return
    low, high = (voice.figure(end, 3) for end in mean.interval)
    text = say(
        "The field's mean is {mean}, with a 95% interval from {low} to {high}.",
        mean=amount(voice, mean.mean, sheet.unit(column_of(sheet, form.entries, "map"))),
        low=low,
        high=high,
    )
    skewed = say(
        "On skewed soil, as carbon often is, a 95% interval may hold the true mean only "
        "9 times in 10, and is then mostly too low."
    )
    with tag("div", "finding"):
        tag("p", text=text)
        tag("p", text=skewed)


def _views(form: Form) -> None:
    if form.job.map.latest:
        layers = {"values": form.say("Values"), "errors": form.say("Their error")}
        form.radio("view.layer", layers, True)
        analytes.classes(form)


def _more_samples(form: Form) -> None:
    job = form.job
    if (mapped := job.map.ready) and job.can_plan_from_map:
        form.button(form.say("Plan more samples from these"), lambda: job.plan_from(mapped))


def download_button(form: Form) -> None:
    """Add the button for the footer, where no number of notes pushes it out of sight."""
    job = form.job
    button = form.button(
        form.say("Download the maps"),
        lambda: hand_over(job.download_results()),
        "download",
        "unelevated",
    )
    form.watch(button.classes("next"), lambda: job.can_download_results, button.set_enabled)
