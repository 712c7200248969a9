from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from apps.core import clock
from apps.doors.api.serializers import MonthField, Serializer
from apps.doors.api.views import Public, Resource
from apps.rulebook import catalogue, queries


class MonthQuery(Serializer):
    month = MonthField(default=clock.this_month)


class ParameterSerializer(Serializer):
    id = serializers.CharField()
    name = serializers.CharField()
    value = serializers.CharField()
    article = serializers.CharField()
    official = serializers.BooleanField()
    adopted_from = serializers.CharField(help_text="Another regulation's article, if it is adopted")


class Parameters(Public, Resource):
    """The rulebook's values in a month."""

    serializer_class = ParameterSerializer

    @extend_schema(parameters=[MonthQuery])
    def list(self, request: Any) -> Response:
        rulebook = queries.rulebook_for(self.read(MonthQuery)["month"])
        rows = []
        for key, parameter in catalogue.parameters().items():
            value = rulebook.value(parameter)
            rows.append({"id": key, "name": parameter.label, "value": value.text, **vars(value)})
        return self.show_all(rows)


ROUTES = {"public/parameters": Parameters}
