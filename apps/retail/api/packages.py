from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.doors.api.serializers import EnergyField, ModelSerializer, Serializer
from apps.doors.api.views import Collection, Public
from apps.retail.models import Package
from apps.retail.queries import records
from apps.retail.queries.catalogue import uptake
from apps.retail.services import packages


class PackageSerializer(ModelSerializer):
    retailer_name = serializers.CharField(source="retailer.name")
    terms = serializers.JSONField(source="stored_terms")
    conditions = serializers.JSONField(source="stored_conditions")

    class Meta:
        model = Package
        exclude = ["stored_terms", "stored_conditions", "offered_to"]


class CatalogueSerializer(PackageSerializer):
    signed_users = serializers.IntegerField(source="uptake.users")
    past_mwh = EnergyField(source="uptake.energy")


class DesignSerializer(Serializer):
    name = serializers.CharField(max_length=60)
    description = serializers.CharField(max_length=500, default="", allow_blank=True)
    terms = serializers.DictField(
        help_text="The keys of a `dianshi calc bill` contract that a package fixes."
    )
    conditions = serializers.DictField(help_text="Term, ways out, eligibility and period marks.")


class PublicPackages(Public, Collection):
    """The catalogue."""

    serializer_class = CatalogueSerializer

    def visible(self) -> QuerySet[Package]:
        return records.catalogue()

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if args:
            shown = args[0] if kwargs.get("many") else args
            signed = uptake(shown)
            for package in shown:
                package.uptake = signed[package.pk]
        return super().get_serializer(*args, **kwargs)


class Packages(Collection):
    """A retail company's own packages, drafts included."""

    serializer_class = PackageSerializer

    def visible(self) -> QuerySet[Package]:
        return records.own_packages(self.actor)

    @extend_schema(request=DesignSerializer, responses={201: PackageSerializer})
    def create(self, request: Any) -> Response:
        return self.show(
            packages.save_draft(self.actor, packages.Design(**self.read(DesignSerializer))), 201
        )

    @extend_schema(request=DesignSerializer)
    def update(self, request: Any, pk: str) -> Response:
        draft = self.get_object()
        return self.show(
            packages.save_draft(self.actor, packages.Design(**self.read(DesignSerializer)), draft)
        )

    def destroy(self, request: Any, pk: str) -> Response:
        packages.discard(self.actor, self.get_object())
        return Response(status=204)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def publish(self, request: Any, pk: str) -> Response:
        return self.show(packages.publish(self.actor, self.get_object()))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Any, pk: str) -> Response:
        package = self.get_object()
        packages.withdraw(self.actor, package)
        return self.show(package)
