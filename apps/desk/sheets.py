"""The desk's lists as Excel sheets."""

from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from apps.core.months import month_text
from apps.core.units import KWH, MWH, YUAN, YUAN_PER_KWH, Scale
from apps.desk.models import Contact
from apps.desk.queries.customers import Customer
from apps.desk.rules.forecast import Month
from apps.doors.spreadsheets import Sheet
from apps.doors.templatetags.quantities import yes_no


def _number(amount: int | None, scale: Scale) -> Decimal | None:
    return None if amount is None else scale.decimal(amount)


def _in(heading: str, scale: Scale) -> str:
    return f"{heading} ({scale.unit})"


def customers(rows: Iterable[Customer]) -> Sheet:
    headings = [
        *(_("Customer"), _("Account number"), _("City"), _("Status"), _("Expires")),
        *(_("Renewal due"), _("Contract"), _("Package"), _("Price cap"), _("Month")),
        *(_in(_("Energy"), KWH), _in(_("Charge"), YUAN), _in(_("Average price"), YUAN_PER_KWH)),
        *(_in(_("Margin"), YUAN), _("Tags"), _("Contact person"), _("Contact phone"), _("Notes")),
    ]
    return Sheet(_("Customers"), headings, map(_customer, rows))


def _customer(each: Customer) -> list[object]:
    account, contract, settled, contact = each.account, each.contract, each.settled, each.contact
    row: list[object] = [account.organisation.name, account.number, account.city]
    row += [each.get_state_display(), each.last_day, yes_no(each.renewal_due)]
    row += [contract.number, contract.package, yes_no(contract.cap)] if contract else [None] * 3
    if settled:
        row += [
            month_text(settled.month),
            KWH.decimal(settled.energy),
            YUAN.decimal(settled.charge),
        ]
        row += [_number(settled.price, YUAN_PER_KWH), _number(settled.margin, YUAN)]
    else:
        row += [None] * 5
    if contact:
        row += [", ".join(contact.tags), contact.person, contact.phone, contact.notes]
    return row


def contacts(rows: Iterable[Contact]) -> Sheet:
    """Under the headings that the importer reads, so that it can be edited and brought back."""
    headings = [
        "客户名称",
        "户号",
        "联系人",
        "联系电话",
        "标签",
        "预计月用电量(kWh)",
        "预计起始月",
        "备注",
    ]
    cells = (
        [
            *(each.name, each.account_number, each.person, each.phone, ", ".join(each.tags)),
            _number(each.monthly_forecast, KWH),
            each.expected_from and month_text(each.expected_from),
            each.notes,
        ]
        for each in rows
    )
    return Sheet(_("Customers and prospects"), headings, cells)


def forecast(months: Iterable[Month]) -> Sheet:
    volumes = {
        "signed": _("Signed load"),
        "expiring": _("If renewed"),
        "prospects": _("Prospects"),
        "cover": _("Wholesale cover"),
        "uncovered": _("Not covered"),
    }
    headings = [
        _("Month"),
        _("Number of accounts"),
        *(_in(heading, MWH) for heading in volumes.values()),
    ]
    cells = (
        [
            month_text(each.month),
            each.accounts,
            *(MWH.decimal(getattr(each, key)) for key in volumes),
        ]
        for each in months
    )
    return Sheet(_("Load and cover"), headings, cells)
