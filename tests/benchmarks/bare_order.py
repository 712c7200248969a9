"""The least that could take an order: a DRF view, a locked row and an insert. For gunicorn."""

import os

import dj_database_url
from django.conf import settings
from django.core.wsgi import get_wsgi_application

TABLES = """
CREATE TABLE bare_quota AS SELECT 1 AS id, 0::numeric AS used;
CREATE TABLE bare_order (id bigserial PRIMARY KEY, side text, price numeric, mwh numeric)
"""


def application():
    settings.configure(
        SECRET_KEY="unused",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        DATABASES={"default": dj_database_url.parse(os.environ["DATABASE_URL"], conn_max_age=600)},
        REST_FRAMEWORK={"UNAUTHENTICATED_USER": None, "DEFAULT_AUTHENTICATION_CLASSES": []},
    )
    served = get_wsgi_application()
    from django.db import connection, transaction
    from django.urls import path
    from rest_framework import serializers
    from rest_framework.decorators import api_view
    from rest_framework.response import Response

    class Ticket(serializers.Serializer):
        side = serializers.ChoiceField(["buy", "sell"])
        price = serializers.DecimalField(12, 3)
        mwh = serializers.DecimalField(12, 3)

    @api_view(["POST"])
    def place(request):
        ticket = Ticket(data=request.data)
        ticket.is_valid(raise_exception=True)
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT used FROM bare_quota WHERE id = 1 FOR UPDATE")
            cursor.execute("UPDATE bare_quota SET used = used + %(mwh)s", ticket.validated_data)
            cursor.execute(
                "INSERT INTO bare_order VALUES (DEFAULT, %(side)s, %(price)s, %(mwh)s)",
                ticket.validated_data,
            )
        return Response(ticket.data, 201)

    globals()["urlpatterns"] = [path("api/v1/orders/", place)]
    return served
