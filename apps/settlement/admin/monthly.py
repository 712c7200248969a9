from django.contrib import admin

from apps.core.models import StaffRole
from apps.doors.admin.screens import Screen
from apps.rulebook.queries import has_no_spot_market, this_month_or_next
from apps.settlement.models import DeclaredPrice, DispatchCertificate
from apps.settlement.parameters import SHORTFALL_RATE


@admin.register(DeclaredPrice)
class DeclaredPriceScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 11
    is_offered = staticmethod(this_month_or_next(has_no_spot_market))
    list_display = ["month", "account", "user", "retailer", "price", "assessment", "status"]
    list_filter = ["month", "status"]
    list_select_related = ["account", "user", "retailer"]
    search_fields = ["=account__number", "user__name", "retailer__name"]
    ordering = ["-id"]
    readonly_fields = [*list_display, "answer_by", "objection", "offered_price"]


@admin.register(DispatchCertificate)
class CertificateScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 12
    is_offered = staticmethod(this_month_or_next(lambda rulebook: rulebook[SHORTFALL_RATE]))
    list_display = ["month", "unit", "organisation", "ground", "issued_at"]
    list_filter = ["month", "ground"]
    list_select_related = ["unit", "organisation"]
    search_fields = ["=unit__code", "organisation__name"]
    ordering = ["-id"]
    readonly_fields = [*list_display, "reason"]
