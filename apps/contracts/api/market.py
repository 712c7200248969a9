from typing import Any

from django.db.models import QuerySet
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.contracts.models import CompositePrice, CurveYear, Product
from apps.doors.api.serializers import ModelSerializer
from apps.doors.api.views import Collection


class ProductSerializer(ModelSerializer):
    class Meta:
        model = Product
        exclude = ["shares"]


class CompositePriceSerializer(ModelSerializer):
    class Meta:
        model = CompositePrice
        fields = "__all__"


class Products(Collection):
    """What auctions trade, with its curve, guide price and latest valid composite price."""

    serializer_class = ProductSerializer

    def visible(self) -> QuerySet[Product]:
        return Product.objects.all()

    @action(["GET"], detail=True, serializer_class=CompositePriceSerializer)
    def composites(self, request: Any, pk: str) -> Response:
        return self.show_all(self.get_object().composites.order_by("day"))


class CurveYearSerializer(ModelSerializer):
    class Meta:
        model = CurveYear
        fields = "__all__"


class StandardCurves(Collection):
    """Each year's month shares (Y), day weights (M) and period weights (D1)."""

    serializer_class = CurveYearSerializer

    def visible(self) -> QuerySet[CurveYear]:
        return CurveYear.objects.all()
