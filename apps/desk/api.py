from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from apps.core.models import Kind, Role
from apps.desk import services, sheets
from apps.desk.models import Contact
from apps.desk.queries import contacts, outlook
from apps.desk.queries.customers import Book, State
from apps.desk.queries.waiting import waiting
from apps.doors.api.serializers import (
    EnergyField,
    ModelSerializer,
    MoneyField,
    MonthField,
    PhraseField,
    PriceField,
    Serializer,
)
from apps.doors.api.views import Resource, file_of
from apps.doors.spreadsheets import XLSX, spreadsheet
from apps.participants.models import Account


class AtTheDesk(Resource):
    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.actor.require(Kind.RETAILER, role=Role.VIEWER, active=False)


class ContactSerializer(ModelSerializer):
    class Meta:
        model = Contact
        exclude = ["retailer"]


class MatchedContactSerializer(ContactSerializer):
    account = serializers.IntegerField(
        allow_null=True, help_text="Set if the account is bound to you or shared with you."
    )


class ContactDetailsSerializer(Serializer):
    name = serializers.CharField()
    account_number = serializers.CharField(required=False, allow_blank=True)
    person = serializers.CharField(required=False, allow_blank=True)
    phone = serializers.CharField(required=False, allow_blank=True)
    tags = serializers.ListField(child=serializers.CharField(), required=False)
    notes = serializers.CharField(required=False, allow_blank=True)
    monthly_forecast = EnergyField(required=False, allow_null=True)
    expected_from = MonthField(required=False, allow_null=True)


class ContactFilter(Serializer):
    q = serializers.CharField(required=False, allow_blank=True, max_length=200)
    tag = serializers.CharField(required=False, max_length=200)
    matched = serializers.BooleanField(default=None, allow_null=True)


class Contacts(AtTheDesk):
    """The company's own list of customers and prospects. A file goes in by `uploads/`."""

    serializer_class = MatchedContactSerializer

    def visible(self) -> QuerySet[Contact]:
        return contacts.contacts(self.actor)

    def _written(self, rows: Iterable[Any]) -> Any:
        matched = contacts.with_accounts(self.actor, rows)
        for contact, account_id in matched:
            vars(contact)["account"] = account_id
        return self.get_serializer([contact for contact, _ in matched], many=True).data

    @extend_schema(parameters=[ContactFilter])
    def list(self, request: Any) -> Response:
        rows = contacts.narrowed(self.actor, **self.read(ContactFilter))
        return self.get_paginated_response(self._written(self.paginate_queryset(rows) or ()))

    def retrieve(self, request: Any, pk: str) -> Response:
        return Response(self._written([self.get_object()])[0])

    @extend_schema(request=ContactDetailsSerializer, responses={201: MatchedContactSerializer})
    def create(self, request: Any) -> Response:
        saved = services.save_contact(self.actor, **self.read(ContactDetailsSerializer))
        return Response(self._written([saved])[0], 201)

    @extend_schema(request=ContactDetailsSerializer)
    def partial_update(self, request: Any, pk: str) -> Response:
        contact = self.get_object()
        details = self.read(ContactDetailsSerializer, partial=True)
        return Response(self._written([services.save_contact(self.actor, contact, **details)])[0])

    def destroy(self, request: Any, pk: str) -> Response:
        services.remove_contact(self.actor, self.get_object())
        return Response(status=204)

    @extend_schema(parameters=[ContactFilter], responses=file_of(XLSX))
    @action(["GET"], detail=False)
    def excel(self, request: Any) -> HttpResponse:
        rows = contacts.narrowed(self.actor, **self.read(ContactFilter))
        return spreadsheet("own-list", sheets.contacts(rows))


class AgreementSerializer(Serializer):
    id = serializers.IntegerField()
    number = serializers.CharField()
    package = serializers.CharField()
    cap = serializers.BooleanField()


class SettledSerializer(Serializer):
    month = MonthField()
    energy = EnergyField()
    charge = MoneyField()
    price = PriceField(allow_null=True)
    margin = MoneyField(allow_null=True)


class CustomerSerializer(Serializer):
    id = serializers.IntegerField(source="account.pk", help_text="The account's, as in `loads/`.")
    account_number = serializers.CharField(source="account.number")
    name = serializers.CharField(source="account.organisation.name")
    city = serializers.CharField(source="account.city")
    state = serializers.ChoiceField(State.values)
    last_day = serializers.DateField(allow_null=True)
    renewal_due = serializers.BooleanField()
    contract = AgreementSerializer(allow_null=True)
    settled = SettledSerializer(allow_null=True)
    contact = ContactSerializer(allow_null=True)

    class Meta:
        model = Account


class CustomerQuery(Serializer):
    q = serializers.CharField(required=False, allow_blank=True, max_length=200)
    state = serializers.ChoiceField(State.values, required=False)
    tag = serializers.CharField(required=False, max_length=200)
    renewal_due = serializers.BooleanField(required=False, help_text="If true, only those.")
    uncapped = serializers.BooleanField(required=False, help_text="If true, only those.")
    month = MonthField(required=False, help_text="Of `settled`; by default the latest settled.")


class Customers(AtTheDesk):
    """Accounts that are, were or will be bound to the company, or are shared with it."""

    serializer_class = CustomerSerializer

    def visible(self) -> QuerySet[Account]:
        return Book(self.actor).accounts()

    def _chosen(self) -> tuple[Book, QuerySet[Account]]:
        chosen = dict(self.read(CustomerQuery))
        book = Book(self.actor, chosen.pop("month", None))
        return book, book.accounts(**chosen)

    @extend_schema(parameters=[CustomerQuery])
    def list(self, request: Any) -> Response:
        book, accounts = self._chosen()
        customers = book.describe(self.paginate_queryset(accounts) or ())
        return self.get_paginated_response(self.get_serializer(customers, many=True).data)

    def retrieve(self, request: Any, pk: str) -> Response:
        return Response(self.get_serializer(Book(self.actor).describe([self.get_object()])[0]).data)

    @extend_schema(responses=SettledSerializer(many=True))
    @action(["GET"], detail=True)
    def margins(self, request: Any, pk: str) -> Response:
        """Each settled month, newest first."""
        history = Book(self.actor).history(self.get_object())
        return self.show_all(history, SettledSerializer)

    @extend_schema(parameters=[CustomerQuery], responses=file_of(XLSX))
    @action(["GET"], detail=False)
    def excel(self, request: Any) -> HttpResponse:
        book, accounts = self._chosen()
        return spreadsheet("customers", sheets.customers(book.describe(accounts)))


class WaitingSerializer(Serializer):
    id = serializers.IntegerField(help_text="Of the record that `kind` names.")
    kind = serializers.CharField(
        help_text="change_request, complaint, negotiation or retail_contract."
    )
    title = PhraseField()
    user = serializers.CharField()
    account_number = serializers.CharField()
    asked_at = serializers.DateTimeField()
    due_at = serializers.DateTimeField(allow_null=True)


class Requests(AtTheDesk):
    """What awaits the company's answer, the most pressing first."""

    serializer_class = WaitingSerializer

    def list(self, request: Any) -> Response:
        return self.show_all(waiting(self.actor))


class ForecastMonthSerializer(Serializer):
    id = MonthField(source="month")
    month = MonthField()
    accounts = serializers.IntegerField()
    signed = EnergyField()
    expiring = EnergyField()
    prospects = EnergyField()
    cover = EnergyField()
    uncovered = EnergyField()
    bases = serializers.DictField(child=serializers.IntegerField())


class Forecast(AtTheDesk):
    """Expected load against wholesale cover, for this month and the next five."""

    serializer_class = ForecastMonthSerializer

    def list(self, request: Any) -> Response:
        return self.show_all(outlook.coming_months(self.actor))


class HeadroomSerializer(Serializer):
    id = serializers.CharField(source="purpose", help_text="The kind of guarantee.")
    cover = MoneyField()
    requirement = MoneyField()
    headroom = MoneyField()


class Headroom(AtTheDesk):
    serializer_class = HeadroomSerializer

    def list(self, request: Any) -> Response:
        return self.show_all(outlook.headroom(self.actor))


ROUTES = {
    "desk/customers": Customers,
    "desk/contacts": Contacts,
    "desk/requests": Requests,
    "desk/forecast": Forecast,
    "desk/headroom": Headroom,
}
