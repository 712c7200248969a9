from typing import Any

from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.models import Kind, Role
from apps.core.units import MWH, YUAN
from apps.desk import services, sheets
from apps.desk.forms import ContactForm, CustomerFilter
from apps.desk.models import Contact
from apps.desk.queries import contacts as own_list
from apps.desk.queries import outlook
from apps.desk.queries.customers import Book, Order
from apps.desk.queries.waiting import waiting
from apps.desk.rules.forecast import Basis, Month
from apps.doors import charts
from apps.doors.agenda import panels_for
from apps.doors.pages import bind, form_page, page, paginate
from apps.doors.requests import Request
from apps.doors.spreadsheets import spreadsheet
from apps.imports.links import upload_url
from apps.retail.queries import records
from apps.rulebook.queries import current_rulebook, has_packages

FEW = 5


@page(Kind.RETAILER)
def overview(request: Request) -> HttpResponse:
    """The forecast reads every customer's history, so the page fetches it afterwards."""
    book = Book(request.actor)
    due = book.ordered(book.accounts(renewal_due=True), Order.EXPIRY)
    context = {
        "supplied": f"{book.supplied.count():,}",
        "renewal_count": f"{book.renewals.count():,}",
        "renewals": book.describe(due[:FEW]),
        "waiting": waiting(request.actor),
        "totals": book.totals(),
        "headroom": _headroom_worth_showing(request),
    }
    return render(request, "desk/overview.html", context)


def _headroom_worth_showing(request: Request) -> list[outlook.Headroom]:
    rows = outlook.headroom(request.actor)
    in_use = any(each.cover or each.requirement for each in rows)
    return rows if in_use or has_packages(current_rulebook()) else []


def _chosen_customers(request: Request) -> tuple[CustomerFilter, Book, Any]:
    form = CustomerFilter(request.GET)
    if not form.is_valid():
        book = Book(request.actor)
        return form, book, book.accounts().none()
    chosen = dict(form.cleaned_data)
    book, order = Book(request.actor, chosen.pop("month")), chosen.pop("order") or Order.EXPIRY
    return form, book, book.ordered(book.accounts(**chosen), order)


@page(Kind.RETAILER)
def customers(request: Request) -> HttpResponse:
    form, book, accounts = _chosen_customers(request)
    tags = own_list.tags_in_use(request.actor)
    form.offer(tags, sorted(book.wholesale_prices, reverse=True))
    shown = paginate(request, accounts)
    context = {"form": form, "tags": tags, "book": book, "page": shown}
    return render(request, "desk/customers.html", context | {"customers": book.describe(shown)})


@page(Kind.RETAILER)
def export_customers(request: Request) -> HttpResponse:
    form, book, accounts = _chosen_customers(request)
    if form.errors:
        return customers(request)
    return spreadsheet(f"customers-{clock.today()}", sheets.customers(book.describe(accounts)))


@page(Kind.RETAILER)
def customer(request: Request, account_id: int) -> HttpResponse:
    book = Book(request.actor)
    account = get_object_or_404(book.accounts(), pk=account_id)
    history = book.history(account)
    margins = {f"{each.month:%y-%m}": each.margin for each in history[11::-1]}
    context = {
        "customer": book.describe([account])[0],
        "contracts": records.contracts(request.actor).filter(account=account)[:10],
        "account": account,
        "history": history,
        "panels": panels_for(request, account),
    }
    if sum(margin is not None for margin in margins.values()) > 1:
        series = {"": list(margins.values())}
        context["chart"] = charts.bar_chart(_("Margin"), list(margins), series, YUAN)
    return render(request, "desk/customer.html", context)


@page(Kind.RETAILER)
def requests(request: Request) -> HttpResponse:
    return render(
        request, "desk/requests.html", {"page": paginate(request, waiting(request.actor))}
    )


def _forecast_chart(months: list[Month]) -> str:
    series = {
        _("Signed load"): [each.signed for each in months],
        _("Wholesale cover"): [each.cover for each in months],
    }
    if any(each.possible != each.signed for each in months):
        series[_("With renewals and prospects")] = [each.possible for each in months]
    labels = [f"{each.month:%y-%m}" for each in months]
    return charts.bar_chart(_("Energy by month"), labels, series, MWH)


@page(Kind.RETAILER)
def forecast(request: Request) -> HttpResponse:
    months = outlook.coming_months(request.actor)
    context: dict[str, Any] = {"months": months, "chart": _forecast_chart(months)}
    if request.htmx:
        return HttpResponse(context["chart"])
    following = months[1]
    names = {
        Basis.OWN: _("Your own forecast"),
        Basis.LAST_YEAR: _("The same month last year"),
        Basis.RECENT: _("The latest whole month"),
        Basis.DECLARED: _("The yearly use that the user declared"),
    }
    context["bases"] = [(name, following.bases.get(basis, 0)) for basis, name in names.items()]
    return render(request, "desk/forecast.html", context | {"following": following})


@page(Kind.RETAILER)
def export_forecast(request: Request) -> HttpResponse:
    sheet = sheets.forecast(outlook.coming_months(request.actor))
    return spreadsheet(f"forecast-{clock.today()}", sheet)


def _chosen_contacts(request: Request) -> Any:
    query = request.GET
    matched = {"yes": True, "no": False}.get(query.get("matched", ""))
    return own_list.narrowed(
        request.actor, q=query.get("q", ""), tag=query.get("tag", ""), matched=matched
    )


@page(Kind.RETAILER)
def contacts(request: Request) -> HttpResponse:
    shown = paginate(request, _chosen_contacts(request).order_by("-id"))
    context = {
        "page": shown,
        "rows": own_list.with_accounts(request.actor, shown),
        "tags": own_list.tags_in_use(request.actor),
        "import_url": upload_url(request.actor, "customers"),
    }
    return render(request, "desk/contacts.html", context)


@page(Kind.RETAILER)
def export_contacts(request: Request) -> HttpResponse:
    return spreadsheet(f"own-list-{clock.today()}", sheets.contacts(_chosen_contacts(request)))


def _contact_page(
    request: Request, contact: Contact | None, initial: dict[str, Any], back: Any
) -> HttpResponse:
    return form_page(
        request,
        title=initial.get("name") or _("Add a prospect"),
        intro=_("Only your company sees this."),
        form=bind(request, ContactForm, initial=initial),
        perform=lambda data: services.save_contact(request.actor, contact, **data),
        submit=_("Save"),
        done=_("Saved."),
        back=back,
        template="desk/contact.html",
        contact=contact,
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def edit_contact(request: Request, contact_id: int | None = None) -> HttpResponse:
    own = own_list.contacts(request.actor)
    contact = None if contact_id is None else get_object_or_404(own, pk=contact_id)
    initial = model_to_dict(contact) if contact else {}
    return _contact_page(request, contact, initial, "desk:contacts")


@page(Kind.RETAILER, role=Role.OPERATOR)
def note_customer(request: Request, account_id: int) -> HttpResponse:
    account = get_object_or_404(Book(request.actor).accounts(), pk=account_id)
    contact = own_list.contacts(request.actor).filter(account_number=account.number).first()
    initial = {"name": account.organisation.name, "account_number": account.number}
    back = reverse("desk:customer", args=[account.pk])
    return _contact_page(request, contact, model_to_dict(contact) if contact else initial, back)


@page(Kind.RETAILER, role=Role.OPERATOR)
def remove_contact(request: Request, contact_id: int) -> HttpResponse:
    contact = get_object_or_404(own_list.contacts(request.actor), pk=contact_id)
    return form_page(
        request,
        title=_("Remove %(name)s from your list") % {"name": contact},
        intro=_("Your notes, tags and forecast are deleted. No contract is affected."),
        perform=lambda data: services.remove_contact(request.actor, contact),
        danger=True,
        back="desk:contacts",
    )
