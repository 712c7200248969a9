from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.doors.api.serializers import ModelSerializer
from apps.doors.api.views import Collection
from apps.notices import queries, services
from apps.notices.models import Notice


class NoticeSerializer(ModelSerializer):
    read = serializers.SerializerMethodField()

    class Meta:
        model = Notice
        fields = ["id", "created_at", "text", "url", "must_acknowledge", "read"]

    def get_read(self, notice: Notice) -> bool:
        return self.context["request"].user.pk in notice.read_by


class Notices(Collection):
    """The inbox."""

    serializer_class = NoticeSerializer

    def visible(self) -> QuerySet[Notice]:
        return queries.inbox(self.actor)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def acknowledge(self, request: Any, pk: str) -> Response:
        notice = self.get_object()
        services.mark_read(self.actor, notice)
        return self.show(notice)


ROUTES = {"notices": Notices}
