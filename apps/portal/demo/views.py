from datetime import datetime, time, timedelta

import django_otp
from django import forms
from django.contrib.auth import login
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.access.middleware import before_second_factor
from apps.access.services.second_factor import authenticator
from apps.core import audit, clock, sweep, tasks
from apps.core.actors import Actor
from apps.core.models import Person, StaffRole, TrainingClock
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.doors import inputs
from apps.doors.pages import bind, form_page, public_page, redirect_to_next, signed_in
from apps.doors.requests import Request
from apps.notices.models import Message
from apps.portal.demo import guide, traders
from apps.portal.demo.cast import PERSONAS, email_of
from apps.portal.demo.timeline import Stage, set_clock
from apps.portal.demo.tour import chapters, stops

FURTHEST_STEP = timedelta(days=62)


@before_second_factor
@public_page
@require_POST
def sign_in(request: Request) -> HttpResponse:
    key = request.POST.get("persona", "")
    if key not in [persona.key for persona in PERSONAS]:
        raise Http404
    _become(request, key)
    return redirect_to_next(request)


def _become(request: Request, key: str) -> None:
    person = get_object_or_404(Person, email=email_of(key), is_active=True)
    login(request, person, "django.contrib.auth.backends.ModelBackend")
    django_otp.login(request, authenticator(person))
    request.session.pop(guide.SESSION_KEY, None)
    # Texts are written in their recipient's language, and the visitor is now the recipient.
    Person.objects.filter(pk=person.pk).update(language=get_language())


@before_second_factor
@public_page
def tour(request: Request) -> HttpResponse:
    stop = stops().get(request.POST.get("stop", ""))
    if stop is None:
        if request.method == "POST":
            request.session.pop(guide.SESSION_KEY, None)
            return redirect("home")
        return render(request, "portal/tour.html", {"tour": chapters().items()})
    with market_scope("the tour acts as the demo's staff"):
        url, moment = stop.url(), stop.not_before()
        if moment and moment > clock.now():
            _move_forward(Stage().actor("staff"), moment)
    _become(request, stop.persona)
    request.session[guide.SESSION_KEY] = request.POST["stop"]
    return redirect(url)


class ClockForm(forms.Form):
    moment = inputs.DateTimeField(label=gettext_lazy("Move forward to"))


@signed_in
def move_clock(request: Request) -> HttpResponse:
    request.actor.require_staff(*StaffRole)
    now = clock.now()
    shortcuts = {
        _("5 minutes on"): now + timedelta(minutes=5),
        _("An hour on"): now + timedelta(hours=1),
        _("Tomorrow at 9:00"): clock.at(now.date() + timedelta(days=1), time(9)),
        _("48 hours on"): now + timedelta(hours=48, minutes=1),
        _("Next month"): clock.at(add_months(now.date(), 1), time(9)),
    }
    return form_page(
        request,
        title=_("Move the clock"),
        form=bind(request, ClockForm, initial={"moment": now + timedelta(minutes=5)}),
        perform=lambda data: _move_forward(request.actor, data["moment"]),
        done=_("The clock has moved. Whatever fell due is being done."),
        back="home",
        template="portal/clock.html",
        shortcuts=shortcuts.items(),
    )


@transaction.atomic
def _move_forward(actor: Actor, moment: datetime) -> None:
    if not clock.now() < moment <= clock.now() + FURTHEST_STEP:
        raise Refusal(Phrase("The clock moves only forward, by up to two months."), field="moment")
    traders.stop_on_the_way(moment)
    set_clock(moment)
    action = Phrase("Moved the training clock to %(time)s", time=clock.moment_text(moment))
    audit.record(actor, action, TrainingClock.objects.get())
    sweep.enqueue(tasks.sweep)


@signed_in
def phone(request: Request) -> HttpResponse:
    person = request.actor.signed_in
    with market_scope("the demo shows one's own messages from the centre's outbox"):
        mine = Message.objects.filter(recipient__in=[person.phone, person.email])
        return render(request, "portal/phone.html", {"texts": mine.order_by("-id")[:20]})
