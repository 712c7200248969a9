from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.documents import queries
from apps.documents.models import Attachment, SignedDocument
from apps.documents.views import serve
from apps.doors.api.serializers import ModelSerializer, Serializer
from apps.doors.api.views import Public, Resource, file_of


class AttachmentSerializer(ModelSerializer):
    class Meta:
        model = Attachment
        fields = ["id", "name", "content_type", "size", "sha256", "created_at"]


class Files(mixins.RetrieveModelMixin, Resource):
    """Files that other records name by id."""

    serializer_class = AttachmentSerializer

    def visible(self) -> QuerySet[Attachment]:
        return queries.attachments(self.actor)

    @extend_schema(responses=file_of("application/octet-stream"))
    @action(["GET"], detail=True)
    def content(self, request: Any, pk: str) -> HttpResponse:
        return serve(self.get_object())


class VerifySerializer(Serializer):
    code = serializers.CharField(default="", max_length=40)
    file = serializers.FileField(default=None)


class SignedDocumentSerializer(ModelSerializer):
    sha256 = serializers.CharField(source="attachment.sha256")
    issued_at = serializers.DateTimeField(source="attachment.created_at")

    class Meta:
        model = SignedDocument
        fields = ["title", "number", "sha256", "issued_at"]


class Verifications(Public, Resource):
    """Check a contract or statement by its code, its bytes, or both. 404 if it is not ours."""

    serializer_class = SignedDocumentSerializer

    @extend_schema(request=VerifySerializer)
    def create(self, request: Any) -> Response:
        document = queries.find_document(**self.read(VerifySerializer))
        if document is None:
            raise Http404
        return Response(self.get_serializer(document).data)


ROUTES = {"files": Files, "public/verifications": Verifications}
