from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.api.serializers import (
    EnergyField,
    FractionField,
    MoneyField,
    MonthField,
    PriceField,
    RecordField,
    Serializer,
)
from apps.doors.api.views import Public, Resource
from apps.participants.queries import active_accounts
from apps.retail.api.packages import PackageSerializer
from apps.retail.models import Package
from apps.retail.queries import comparison as comparing
from apps.retail.rules.conditions import LONGEST_TERM
from apps.rulebook.rules.curves import Period


class QuestionSerializer(Serializer):
    start = MonthField()
    months = serializers.IntegerField(min_value=1, max_value=LONGEST_TERM)
    type = serializers.ChoiceField(Package.Type.choices, default="")
    skip = serializers.IntegerField(min_value=0, default=0)
    take = serializers.IntegerField(min_value=1, max_value=100, default=20)


class AccountQuestionSerializer(QuestionSerializer):
    account = RecordField(active_accounts)


class PublicQuestionSerializer(QuestionSerializer):
    """Give a `file` of hourly readings, or `monthly_mwh` with the three shares."""

    file = serializers.FileField(required=False)
    unit = serializers.ChoiceField(["kWh", "MWh"], default="")
    labels = serializers.ChoiceField(["start", "end"], default="")
    monthly_mwh = EnergyField(required=False)
    peak = FractionField(required=False)
    flat = FractionField(required=False)
    valley = FractionField(required=False)


class EstimateSerializer(Serializer):
    mwh = EnergyField(source="energy")
    with_cap = MoneyField()
    without_cap = MoneyField()
    price_with_cap = PriceField(allow_null=True)
    price_without_cap = PriceField(allow_null=True)


class PastMonthSerializer(Serializer):
    month = MonthField()
    price = PriceField(allow_null=True)
    bill = serializers.DictField(child=serializers.CharField(), source="bill.to_json")


class RowSerializer(Serializer):
    id = serializers.IntegerField(source="package.pk")
    package = PackageSerializer()
    estimate = EstimateSerializer()
    past_months = PastMonthSerializer(source="replay.months", many=True)
    best_month = PastMonthSerializer(source="replay.best", allow_null=True)
    worst_month = PastMonthSerializer(source="replay.worst", allow_null=True)
    past_cap_saving = MoneyField(source="replay.total.cap_saving")


class RankingSerializer(Serializer):
    results = RowSerializer(many=True)
    next = serializers.IntegerField(
        allow_null=True, help_text="The `skip` that gives the next rows."
    )
    price_months = serializers.ListField(
        child=MonthField(), help_text="Whose prices each month of the term used."
    )


def _ranking(usage: comparing.Usage, asked: dict[str, Any]) -> Response:
    comparison = comparing.Comparison(usage, asked["start"], asked["months"])
    ranked, end = comparison.ranking(asked["type"]), asked["skip"] + asked["take"]
    answer = {
        "results": comparison.rows_of(ranked[asked["skip"] : end]),
        "next": end if end < len(ranked) else None,
        "price_months": comparison.basis,
    }
    return Response(RankingSerializer(answer).data)


class Comparisons(Resource):
    """The packages that one of your accounts may sign, cheapest first, on its own history."""

    @extend_schema(request=AccountQuestionSerializer, responses=RankingSerializer)
    def create(self, request: Any) -> Response:
        asked = self.read(AccountQuestionSerializer)
        return _ranking(comparing.usage_of(asked["account"]), asked)


class PublicComparisons(Public, Resource):
    """All packages, cheapest first, on a load that you describe (SD-RETAIL 8)."""

    @extend_schema(request=PublicQuestionSerializer, responses=RankingSerializer)
    def create(self, request: Any) -> Response:
        asked = self.read(PublicQuestionSerializer)
        if "file" in asked:
            return _ranking(
                comparing.usage_from_file(asked["file"], asked["unit"], asked["labels"]), asked
            )
        if not {"monthly_mwh", "peak", "flat", "valley"} <= asked.keys():
            raise Refusal(
                Phrase("Give a file, or the monthly use with its three shares."),
                field="monthly_mwh",
            )
        shares = {period: asked[period.name.lower()] for period in Period}
        return _ranking(comparing.usage_from_shares(asked["monthly_mwh"], shares), asked)
