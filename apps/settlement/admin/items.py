from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.units import YUAN
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen
from apps.doors.forms import as_validation_error
from apps.doors.inputs import MonthField, ScaledField
from apps.imports.links import upload_url
from apps.settlement.importers.items import party_finder
from apps.settlement.models import AvailableCapacity, SettlementItem
from apps.settlement.models.items import ENTERED, NAME_LENGTH, category_choices
from apps.settlement.services import items


class PartyField(forms.CharField):
    def __init__(self, label: Any) -> None:
        hint = _("A unit's code, or a key: users, generators, all, capacity or grid.")
        super().__init__(label=label, help_text=hint)

    def clean(self, value: Any) -> items.Party:
        with as_validation_error():
            return party_finder()(super().clean(value))


class ItemForm(forms.Form):
    month = MonthField(label=_("Month"))
    category = forms.ChoiceField(
        label=_("Category"), choices=[each for each in category_choices() if each[0] in ENTERED]
    )
    name = forms.CharField(label=_("Name"), max_length=NAME_LENGTH)
    payer = PartyField(_("Payer"))
    receiver = PartyField(_("Receiver"))
    amount = ScaledField(YUAN, label=_("Amount"))


@admin.register(SettlementItem)
class ItemScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 9
    list_display = ["month", "name", "category", "paid_by", "received_by", "amount"]
    list_filter = ["month", "category"]
    list_select_related = ["payer", "receiver"]
    search_fields = ["name", "=payer__code", "=receiver__code"]
    ordering = ["-month", "id"]

    @admin.display(description=_("Payer"))
    def paid_by(self, item: SettlementItem) -> str:
        return str(item.payer or item.get_payer_key_display())

    @admin.display(description=_("Receiver"))
    def received_by(self, item: SettlementItem) -> str:
        return str(item.receiver or item.get_receiver_key_display())

    @list_operation(_("Enter an item"), form=ItemForm)
    def enter(self, actor: Actor, **details: Any) -> None:
        items.enter_items(actor, [items.new_item(**details)])

    @list_operation(_("Upload a file"), download=True)
    def upload(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "settlement_items"))

    @record_operation(
        _("Remove"),
        when=lambda item: item.is_entered,
        intro=_("A run that has already frozen it keeps it."),
        danger=True,
    )
    def remove(self, actor: Actor, item: SettlementItem) -> HttpResponse:
        items.remove_item(actor, item)
        return redirect(self.url("changelist"))


@admin.register(AvailableCapacity)
class CapacityScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 10
    list_display = ["month", "unit", "kilowatts"]
    list_filter = ["month"]
    list_select_related = ["unit"]
    search_fields = ["=unit__code", "unit__name"]
    ordering = ["-month", "unit_id"]

    @list_operation(_("Upload a file"), download=True)
    def upload(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "available_capacity"))
