from django.urls import path

from apps.guarantees import views

app_name = "guarantees"
urlpatterns = [
    path("guarantees/", views.guarantee_list, name="list"),
    path("guarantees/new/", views.lodge, name="lodge"),
    path("guarantees/ledger/", views.ledger, name="ledger"),
    path("guarantees/<int:guarantee_id>/", views.guarantee, name="guarantee"),
    path("guarantees/<int:guarantee_id>/receipt/", views.receipt, name="receipt"),
    path("guarantees/<int:guarantee_id>/withdraw/", views.withdraw, name="withdraw"),
    path("guarantees/<int:guarantee_id>/return/", views.apply_for_return, name="return"),
    path("guarantees/<int:guarantee_id>/borrow/", views.borrow, name="borrow"),
    path(
        "guarantees/returns/<int:return_request_id>/withdraw/",
        views.withdraw_return,
        name="withdraw_return",
    ),
    path("guarantees/calls/", views.call_list, name="calls"),
    path("guarantees/calls/<int:call_id>/", views.call, name="call"),
    path("guarantees/calls/<int:call_id>/notice/", views.call_notice, name="call_notice"),
    path("guarantees/calls/<int:call_id>/object/", views.object_to, name="object"),
    path("guarantees/calls/<int:call_id>/refund/", views.refund, name="refund"),
    path("risk/requirements/<int:requirement_id>/", views.requirement, name="requirement"),
]
