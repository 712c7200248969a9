from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts import queries
from apps.contracts.api.fields import MonthHoursSerializer
from apps.contracts.models import Contract, Party
from apps.contracts.services.documents import pdf_for
from apps.core.months import add_months
from apps.documents.content import PDF
from apps.documents.views import serve
from apps.doors.api.serializers import ModelSerializer, MonthField, Serializer
from apps.doors.api.views import Collection, file_of


class PartySerializer(ModelSerializer):
    class Meta:
        model = Party
        fields = ["unit", "side", "counterparty"]


class WholesaleContractSerializer(ModelSerializer):
    sides = PartySerializer(many=True, help_text="Your own side or sides")

    class Meta:
        model = Contract
        exclude = ["source"]


class ContractFilter(Serializer):
    kind = serializers.ChoiceField(Contract.Kind.choices, required=False)
    month = MonthField(required=False)


class Contracts(Collection):
    """Your wholesale contracts in force. `end` is the day after the last.

    `volume` is as concluded. The `withdrawn` part of it no longer counts, and has no hours.
    """

    serializer_class = WholesaleContractSerializer

    def visible(self) -> QuerySet[Contract]:
        return queries.contracts(self.actor)

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        wanted = self.read(ContractFilter) if self.action == "list" else {}
        if month := wanted.pop("month", None):
            queryset = queryset.filter(start__lt=add_months(month, 1), end__gt=month)
        return queryset.filter(**wanted)

    @extend_schema(parameters=[ContractFilter])
    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return super().list(request, *args, **kwargs)

    @action(["GET"], detail=True, serializer_class=MonthHoursSerializer)
    def hours(self, request: Any, pk: str) -> Response:
        hours = queries.hours_of(self.get_object())
        return self.show_all([{"month": month, "hours": hours[month]} for month in hours])

    @extend_schema(responses=file_of(PDF))
    @action(["GET"], detail=True)
    def pdf(self, request: Any, pk: str) -> HttpResponse:
        return serve(pdf_for(self.actor, self.get_object()))
