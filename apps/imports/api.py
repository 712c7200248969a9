from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.doors.api.serializers import ModelSerializer, PhraseField, Serializer
from apps.doors.api.views import Collection, Resource, file_of
from apps.doors.spreadsheets import XLSX
from apps.imports import flows, progress, queries, services
from apps.imports.models import Upload
from apps.imports.registry import Importer, importer_named, importers_for


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=PhraseField(), **options)


class PreviewSerializer(Serializer):
    figures = serializers.ListField(child=_texts())
    facts = serializers.ListField(child=_texts())
    warnings = _texts()
    headings = _texts()
    rows = serializers.ListField(child=_texts())


class UploadSerializer(ModelSerializer):
    preview = PreviewSerializer(allow_null=True)
    faults = _texts(source="all_faults", help_text="Where `message` is the first of several.")
    percent = serializers.SerializerMethodField(help_text="While it is being applied.")

    class Meta:
        model = Upload
        fields = [
            *("id", "importer", "name", "size", "sha256", "created_at", "options", "answers"),
            *(
                "status",
                "percent",
                "message",
                "faults",
                "code",
                "field",
                "choices",
                "preview",
                "applied_at",
            ),
        ]

    def get_percent(self, upload: Upload) -> int | None:
        return progress.percent(upload.pk) if upload.status == Upload.Status.APPLYING else None


class InstructionsSerializer(Serializer):
    options = serializers.JSONField(required=False, help_text="The importer's options, by name.")
    unit = serializers.CharField(required=False, allow_blank=True, max_length=20)
    labels = serializers.ChoiceField(["starts", "ends"], required=False, allow_blank=True)
    sheet = serializers.CharField(required=False, allow_blank=True, max_length=100)
    columns = serializers.JSONField(
        required=False, help_text="For each of the importer's columns, a header or a position."
    )

    def validate_options(self, options: Any) -> dict[str, str]:
        return {name: str(value) for name, value in self._flat(options, str, int, bool).items()}

    def validate_columns(self, columns: Any) -> dict[str, str | int]:
        return self._flat(columns, str, int)

    def _flat(self, given: Any, *types: type) -> dict[str, Any]:
        if isinstance(given, dict) and all(
            type(value) in types and str(value).isprintable() for value in given.values()
        ):
            return given
        raise serializers.ValidationError(_("Give an object of texts or whole numbers."))


class NewUploadSerializer(InstructionsSerializer):
    importer = serializers.CharField()
    file = serializers.FileField()
    at_once = serializers.BooleanField(default=False, help_text="Apply it without a preview.")


class Uploads(Collection):
    """Post a file, then follow its `status`: answer a `question`, and confirm once `ready`."""

    serializer_class = UploadSerializer

    def visible(self) -> QuerySet[Upload]:
        return queries.uploads(self.actor)

    @extend_schema(request=NewUploadSerializer, responses={202: UploadSerializer})
    def create(self, request: Any) -> Response:
        answers = self.read(NewUploadSerializer)
        given = {name: answers.pop(name, {}) for name in ("importer", "file", "options", "at_once")}
        return self.show(services.submit(self.actor, **given, answers=answers), 202)

    @extend_schema(request=InstructionsSerializer, responses={202: UploadSerializer})
    @action(["post"], detail=True)
    def answer(self, request: Any, pk: str) -> Response:
        """Read it again. What is left out stays as it was."""
        upload, answers = self.get_object(), self.read(InstructionsSerializer)
        options = upload.options | answers.pop("options", {})
        services.read_again(self.actor, upload, options=options, answers=upload.answers | answers)
        return self.show(upload, 202)

    @extend_schema(request=None, responses={202: UploadSerializer})
    @action(["post"], detail=True)
    def confirm(self, request: Any, pk: str) -> Response:
        services.confirm(self.actor, upload := self.get_object())
        return self.show(upload, 202)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def discard(self, request: Any, pk: str) -> Response:
        services.discard(self.actor, upload := self.get_object())
        return self.show(upload)

    @extend_schema(responses=file_of("application/octet-stream"))
    @action(["get"], detail=True)
    def file(self, request: Any, pk: str) -> Any:
        return flows.original_file(self.get_object())


class ImporterSerializer(Serializer):
    id = serializers.CharField(source="key")
    title = PhraseField()
    intro = PhraseField()
    columns = serializers.DictField(child=PhraseField())
    options = serializers.SerializerMethodField()

    def get_options(self, importer: Importer[Any]) -> dict[str, str]:
        return {name: str(field.label) for name, field in importer.options.base_fields.items()}


class TemplateSerializer(Serializer):
    importer = serializers.CharField()


class Importers(Resource):
    """The kinds of file that the caller may upload."""

    serializer_class = ImporterSerializer

    def get_queryset(self) -> QuerySet[Upload]:
        return Upload.objects.none()

    def list(self, request: Any) -> Response:
        return self.show_all(importers_for(self.actor))

    @extend_schema(parameters=[TemplateSerializer], responses=file_of(XLSX))
    @action(["get"], detail=False)
    def template(self, request: Any) -> Any:
        importer = importer_named(self.read(TemplateSerializer)["importer"])
        importer.authorise(self.actor)
        return flows.template_file(self.actor, importer)


ROUTES = {"uploads": Uploads, "importers": Importers}
