"""Each route has a twin under `public/`, which shows what anybody may read, whoever asks."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Organisation
from apps.disclosure import presentation
from apps.disclosure.models import Announcement, Enclosure, Publication
from apps.disclosure.queries import directory, records
from apps.disclosure.rules.sections import Section
from apps.documents.views import serve
from apps.doors.api.serializers import (
    ArticleField,
    ModelSerializer,
    MonthField,
    PhraseField,
    Serializer,
)
from apps.doors.api.views import Collection, Public, Resource, file_of
from apps.doors.spreadsheets import XLSX


class ForAnybody(Public):
    @property
    def actor(self) -> Actor:
        return records.ANYBODY


class EnclosureSerializer(ModelSerializer):
    class Meta:
        model = Enclosure
        fields = ["id", "name", "size"]


class AnnouncementSerializer(ModelSerializer):
    files = EnclosureSerializer(source="enclosures", many=True)

    class Meta:
        model = Announcement
        fields = ["id", "title", "body", "topic", "audience", "is_pinned", "published_at", "files"]


class AnnouncementFilter(Serializer):
    topic = serializers.ChoiceField(Announcement.Topic.values, required=False)


@extend_schema_view(list=extend_schema(parameters=[AnnouncementFilter]))
class Announcements(Collection):
    serializer_class = AnnouncementSerializer

    def visible(self) -> QuerySet[Announcement]:
        rows = records.announcements(self.actor).prefetch_related("enclosures")
        return rows.filter(**self.read(AnnouncementFilter))


class AnnouncementFiles(Resource):
    serializer_class = EnclosureSerializer

    def visible(self) -> QuerySet[Enclosure]:
        return records.enclosures(self.actor)

    @extend_schema(responses=file_of("application/octet-stream"))
    def retrieve(self, request: Any, pk: str) -> HttpResponse:
        return serve(records.file_of(self.get_object()))


class ReportColumnSerializer(Serializer):
    key = serializers.CharField()
    label = PhraseField()  # type: ignore[assignment]
    holds = serializers.CharField(
        help_text="text, flag, count, energy (MWh), price (元/MWh), money (元) or share (per cent)."
    )


class ReportSectionSerializer(Serializer):
    key = serializers.CharField()
    title = PhraseField()
    article = ArticleField()
    note = PhraseField(allow_null=True)
    columns = ReportColumnSerializer(many=True)
    rows = serializers.SerializerMethodField()

    @extend_schema_field(serializers.ListField(child=serializers.DictField()))
    def get_rows(self, section: Section) -> list[dict[str, Any]]:
        return presentation.api_rows(section)


class DisclosureSerializer(ModelSerializer):
    title = PhraseField()

    class Meta:
        model = Publication
        fields = [
            *("id", "kind", "month", "title", "audience"),
            *("edition", "is_superseded", "note", "published_at", "digest"),
        ]


class WholeDisclosureSerializer(DisclosureSerializer):
    sections = ReportSectionSerializer(many=True)

    class Meta(DisclosureSerializer.Meta):
        fields = [*DisclosureSerializer.Meta.fields, "sections"]


class DisclosureFilter(Serializer):
    kind = serializers.ChoiceField(Publication.Kind.values, required=False)
    month = MonthField(required=False)


@extend_schema_view(list=extend_schema(parameters=[DisclosureFilter]))
class Disclosures(Collection):
    """Published reports, corrected editions included. A single one comes with its tables."""

    serializer_class = DisclosureSerializer

    def get_serializer_class(self) -> Any:
        return WholeDisclosureSerializer if self.detail else DisclosureSerializer

    def visible(self) -> QuerySet[Publication]:
        return records.publications(self.actor).filter(**self.read(DisclosureFilter))

    @extend_schema(responses=file_of(XLSX))
    @action(["GET"], detail=True)
    def excel(self, request: Any, pk: str) -> HttpResponse:
        return presentation.workbook(self.get_object())


class PlantSerializer(Serializer):
    fuel = serializers.CharField()
    units = serializers.IntegerField()
    capacity_kw = serializers.IntegerField()


class ParticularsSerializer(Serializer):
    credit_code = serializers.CharField()
    address = serializers.CharField()
    plants = PlantSerializer(many=True)


class DirectoryEntrySerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    kind = serializers.CharField()
    status = serializers.CharField()
    city = serializers.CharField()
    admitted_on = serializers.DateField(allow_null=True)
    notice_ends_at = serializers.DateTimeField(allow_null=True)
    packages = serializers.DictField(child=serializers.IntegerField())
    flags = serializers.ListField(child=PhraseField())
    particulars = ParticularsSerializer(allow_null=True, help_text="For participants alone.")

    class Meta:
        model = Organisation


class DirectoryFilter(Serializer):
    kind = serializers.ChoiceField([kind.value for kind in WHOLESALE_KINDS], required=False)
    status = serializers.ChoiceField([each.value for each in directory.LISTED], required=False)


class Directory(Resource):
    """Participants other than retail users."""

    serializer_class = DirectoryEntrySerializer

    def visible(self) -> QuerySet[Organisation]:
        return directory.listed().filter(**self.read(DirectoryFilter))

    @extend_schema(parameters=[DirectoryFilter])
    def list(self, request: Any) -> Response:
        entries = directory.entries(self.actor, self.paginate_queryset(self.visible()) or ())
        return self.get_paginated_response(self.get_serializer(entries, many=True).data)


class PublicAnnouncements(ForAnybody, Announcements):
    pass


class PublicAnnouncementFiles(ForAnybody, AnnouncementFiles):
    pass


class PublicDisclosures(ForAnybody, Disclosures):
    pass


class PublicDirectory(ForAnybody, Directory):
    pass


ROUTES = {
    "announcements": Announcements,
    "announcement-files": AnnouncementFiles,
    "disclosures": Disclosures,
    "directory": Directory,
    "public/announcements": PublicAnnouncements,
    "public/announcement-files": PublicAnnouncementFiles,
    "public/disclosures": PublicDisclosures,
    "public/directory": PublicDirectory,
}
