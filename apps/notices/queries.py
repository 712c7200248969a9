from django.db.models import QuerySet

from apps.core.actors import Actor
from apps.notices.models import Notice


def inbox(actor: Actor) -> QuerySet[Notice]:
    notices = Notice.objects.order_by("-id")
    if actor.organisation:
        return notices.filter(organisation=actor.organisation)
    return notices.filter(organisation=None, staff_role__in=actor.signed_in.staff_roles)


def unread(actor: Actor) -> QuerySet[Notice]:
    return inbox(actor).exclude(read_by__contains=[actor.signed_in.pk])
