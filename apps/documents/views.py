from typing import Any

from cryptography.hazmat.primitives.serialization import Encoding
from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from apps.core.refusals import Refusal
from apps.documents import queries, signing
from apps.documents.models import Attachment
from apps.doors.inputs import CodeField
from apps.doors.pages import bind, download, public_page
from apps.doors.requests import Request


def serve(attachment: Attachment) -> HttpResponse:
    """For a view that has already decided that the caller is entitled."""
    return download(attachment.read(), attachment.name, attachment.content_type)


@public_page
def file(request: Request, attachment_id: int) -> HttpResponse:
    return serve(get_object_or_404(queries.attachments(request.actor), pk=attachment_id))


class VerifyForm(forms.Form):
    file = forms.FileField(label=_("The PDF"), required=False)
    code = CodeField(label=_("Or its verification code"), required=False, max_length=40)

    def clean(self) -> dict[str, Any]:
        if not self.errors and not any(self.cleaned_data.values()):
            raise forms.ValidationError(_("Choose the file, or type its code."))
        return self.cleaned_data


@public_page
def verify(request: Request) -> HttpResponse:
    form = bind(request, VerifyForm)
    document = queries.find_document(**form.cleaned_data) if form.is_valid() else None
    return render(request, "documents/verify.html", {"form": form, "document": document})


@public_page
def certificate(request: Request) -> HttpResponse:
    if (state := signing.certificate_state()).status == signing.Validity.UNREADABLE:
        raise Refusal(state.summary, code="certificate_invalid")
    pem = signing.certificate().public_bytes(Encoding.PEM)
    return download(pem, "dianshi-signing.pem", "application/x-pem-file")
