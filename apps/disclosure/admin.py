from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.disclosure import presentation
from apps.disclosure.models import Announcement, Audience, Publication
from apps.disclosure.reports import REPORTS
from apps.disclosure.services import announcements, publications
from apps.doors import inputs
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work
from apps.doors.forms import ReasonForm


class WordingForm(forms.Form):
    title = forms.CharField(label=_("Title"), max_length=150)
    topic = forms.ChoiceField(label=_("Topic"), choices=Announcement.Topic)
    audience = forms.ChoiceField(label=_("Audience"), choices=Audience, widget=forms.RadioSelect)
    body = forms.CharField(label=_("Text"), max_length=20_000, widget=forms.Textarea({"rows": 12}))


class EnclosureForm(forms.Form):
    file = forms.FileField(label=_("File"), help_text=_("PDF, Word, Excel, JPEG or PNG."))


class AnnounceForm(forms.Form):
    pinned = forms.BooleanField(label=_("Pin it to the top"), required=False)
    tell = forms.BooleanField(label=_("Also send it to its readers' inboxes"), required=False)


def _is_draft(record: Announcement | Publication) -> bool:
    return record.is_draft


@admin.register(Announcement)
class AnnouncementScreen(Screen):
    roles = (StaffRole.TRADING, *(role for role in StaffRole if role != StaffRole.TRADING))
    position = 80
    queues = [(_("Announcements in draft"), {"status__exact": "draft"})]
    list_display = ["title", "topic", "audience", "status", "is_pinned", "published_at"]
    readonly_fields = [*list_display[1:], "withdrawn_for"]
    list_filter = ["published_at", "status", "audience", "topic"]
    search_fields = ["title"]
    detail_template = "disclosure/admin_announcement.html"

    @list_operation(_("Write an announcement"), form=WordingForm)
    def write(self, actor: Actor, **wording: str) -> Announcement:
        return announcements.write(actor, **wording)

    @record_operation(
        _("Publish"),
        form=AnnounceForm,
        when=_is_draft,
        intro=_("Once published, it can be withdrawn but not changed."),
    )
    def publish(self, actor: Actor, draft: Announcement, **options: bool) -> None:
        announcements.publish(actor, draft, **options)

    @record_operation(_("Edit"), form=WordingForm, when=_is_draft, initial=model_to_dict)
    def reword(self, actor: Actor, draft: Announcement, **wording: str) -> None:
        announcements.reword(actor, draft, **wording)

    @record_operation(_("Attach a file"), form=EnclosureForm, when=_is_draft)
    def enclose(self, actor: Actor, draft: Announcement, file: Any) -> None:
        announcements.enclose(actor, draft, file)

    @record_operation(
        _("Remove the files"), when=lambda each: each.is_draft and each.enclosures.exists()
    )
    def remove_files(self, actor: Actor, draft: Announcement) -> None:
        announcements.remove_files(actor, draft)

    @record_operation(_("Discard"), when=_is_draft, danger=True)
    def discard(self, actor: Actor, draft: Announcement) -> HttpResponse:
        announcements.discard(actor, draft)
        return redirect(self.url("changelist"))

    @record_operation(_("Pin it to the top"), when=lambda a: a.is_published and not a.is_pinned)
    def pin(self, actor: Actor, announcement: Announcement) -> None:
        announcements.pin(actor, announcement, True)

    @record_operation(_("Unpin"), when=lambda each: each.is_published and each.is_pinned)
    def unpin(self, actor: Actor, announcement: Announcement) -> None:
        announcements.pin(actor, announcement, False)

    @record_operation(
        _("Withdraw"), form=ReasonForm, when=lambda each: each.is_published, danger=True
    )
    def withdraw(self, actor: Actor, announcement: Announcement, reason: str) -> None:
        announcements.withdraw(actor, announcement, reason)


class DraftForm(forms.Form):
    kind = forms.ChoiceField(label=_("Report"), choices=Publication.Kind)
    month = inputs.MonthField(
        label=_("Month"), help_text=_("For the yearly report, any month of the year.")
    )


class ReleaseForm(forms.Form):
    note = forms.CharField(
        label=_("Note to readers"),
        max_length=1000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Needed when this replaces a published edition."),
    )


@admin.register(Publication)
class PublicationScreen(Screen):
    roles = (StaffRole.TRADING, StaffRole.SETTLEMENT, StaffRole.RISK)
    position = 81
    list_display = ["month", "kind", "audience", "status", "edition", "due_at", "published_at"]
    list_display_links = ["kind"]
    readonly_fields = [
        *list_display[2:],
        "drafted_at",
        "published_by",
        "note",
        "withdrawn_for",
        "digest",
    ]
    list_filter = ["month", "status", "kind"]
    ordering = ["-month", "-id"]
    detail_template = "disclosure/admin_publication.html"

    def get_queryset(self, request: Any) -> QuerySet[Publication]:
        """Each job sees the reports that it publishes."""
        kinds = [kind for kind, each in REPORTS.items() if request.actor.has_staff_role(each.role)]
        return super().get_queryset(request).filter(kind__in=kinds).defer("content")

    def work(self, request: Any) -> Iterable[Work]:
        drafts = self.get_queryset(request).filter(status=Publication.Status.DRAFT)
        url = f"{self.url('changelist')}?status__exact=draft"
        if late := drafts.filter(due_at__lte=clock.now()).count():
            yield Work(_("Reports past their day of publication"), url, late)
        if count := drafts.count():
            yield Work(_("Reports to review and publish"), url, count)

    def detail_context(self, request: Any, record: Publication) -> dict[str, Any]:
        return {"sections": presentation.overview(record)}

    @list_operation(_("Draft a report"), form=DraftForm)
    def draft(self, actor: Actor, kind: str, month: date) -> Publication:
        return publications.draft(actor, kind, month)

    @record_operation(
        _("Publish"),
        form=ReleaseForm,
        when=_is_draft,
        intro=_("A published report never changes. A correction is a new edition beside it."),
    )
    def publish(self, actor: Actor, publication: Publication, note: str) -> None:
        publications.publish(actor, publication, note)

    @record_operation(_("Export to Excel"), download=True)
    def export(self, actor: Actor, publication: Publication) -> HttpResponse:
        return presentation.workbook(publication)

    @record_operation(_("Draft again from today's data"))
    def redraft(self, actor: Actor, publication: Publication) -> Publication:
        return publications.draft(actor, publication.kind, publication.month)

    @record_operation(_("Discard"), form=ReasonForm, when=_is_draft, danger=True)
    def discard(self, actor: Actor, publication: Publication, reason: str) -> None:
        publications.discard(actor, publication, reason)

    @record_operation(
        _("Withdraw"),
        form=ReasonForm,
        when=lambda each: each.is_superseded and not each.withdrawn_for,
        intro=_(
            "For a corrected edition that shows something private. Only staff can then read it."
        ),
        danger=True,
    )
    def withdraw(self, actor: Actor, publication: Publication, reason: str) -> None:
        publications.withdraw(actor, publication, reason)
