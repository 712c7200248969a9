"""The two screens of an upload. The portal and the admin each put them in their own frame."""

from typing import Any

from django import forms
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from apps.core.actors import Actor
from apps.doors import charts
from apps.doors.forms import attempt_together
from apps.doors.pages import bind
from apps.doors.requests import Request
from apps.doors.spreadsheets import spreadsheet
from apps.imports import progress, services
from apps.imports.forms import AnswersForm, FileForm
from apps.imports.links import upload_url
from apps.imports.models import Upload
from apps.imports.previews import Chart
from apps.imports.registry import Importer, importer_named

_STEP = {"reading": 1, "question": 1, "refused": 1, "ready": 2, "applying": 2, "applied": 3}


def choose_file(request: Request, template: str, **context: Any) -> HttpResponse:
    """`?importer=` names the kind of file, and further keys fill in its options."""
    actor, importer = request.actor, importer_named(request.GET.get("importer", ""))
    importer.authorise(actor)
    if "template" in request.GET:
        return template_file(actor, importer)
    file = bind(request, FileForm)
    options = bind(request, importer.options, actor=actor, initial=request.GET.dict())

    def submit(data: dict[str, Any]) -> Upload:
        return services.submit(actor, importer.key, data["file"]["file"], options=_typed(options))

    succeeded, upload = attempt_together({"file": file, "options": options}, submit)
    if succeeded:
        return redirect(upload)
    context |= {"title": str(importer.title), "importer": importer, "steps": _steps()}
    return render(request, template, context | {"file": file, "options": options})


def follow(request: Request, upload: Upload, template: str, **context: Any) -> Any:
    """Progress, then the question or the preview, then the result."""
    actor, action = request.actor, request.POST.get("action")
    if "original" in request.GET:
        return original_file(upload)
    if request.htmx and not upload.is_working:
        return HttpResponseClientRefresh()
    if action in ("confirm", "discard"):
        (services.confirm if action == "confirm" else services.discard)(actor, upload)
        return redirect(upload)
    if upload.is_waiting and services.may_act_on(actor, upload):
        answers = bind(request, AnswersForm, upload=upload)
        options = bind(request, upload.kind.options, actor=actor, initial=upload.options)

        def read_again(data: dict[str, Any]) -> None:
            services.read_again(actor, upload, options=_typed(options), answers=answers.answers())

        if attempt_together({"answers": answers, "options": options}, read_again)[0]:
            return redirect(upload)
        context |= {"answers": answers, "options": options, "may_act": True}
        context["awaits_another"] = (
            upload.kind.needs_second_person() and upload.person == actor.person
        )
        context["another"] = upload_url(actor, upload.importer, **upload.options)
    if upload.status == Upload.Status.APPLIED:
        context["result_url"] = upload.kind.result_url(upload.options)
    preview = upload.preview
    context |= {"title": str(upload.kind.title), "upload": upload, "preview": preview}
    context |= {"steps": _steps(), "step": _STEP.get(upload.status)}
    context["percent"] = progress.percent(upload.pk) if upload.is_working else None
    context["chart"] = _drawn(preview.chart) if preview and preview.chart else ""
    return render(request, "imports/progress.html" if request.htmx else template, context)


def template_file(actor: Actor, importer: Importer[Any]) -> HttpResponse:
    return spreadsheet(str(importer.title), importer.template(actor))


def original_file(upload: Upload) -> FileResponse:
    if not upload.file:
        raise Http404
    return FileResponse(
        upload.file.open("rb"),
        as_attachment=True,
        filename=upload.name,
        content_type="application/octet-stream",
    )


def _steps() -> list[str]:
    return [_("Choose the file"), _("Read it"), _("Check and apply")]


def _typed(form: forms.Form) -> dict[str, str]:
    """An options form as it was filled in, so that the worker can clean it afresh."""
    return {name: form.data.get(name, "") for name in form.fields}


def _drawn(chart: Chart) -> str:
    draw = charts.bar_chart if chart.bars else charts.line_chart
    return draw(chart.title, chart.labels, chart.series, chart.scale)
