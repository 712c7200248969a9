from django.urls import path

from apps.risk.views import accounts, bills, cover

app_name = "risk"
urlpatterns = [
    path("risk/", cover.cover, name="cover"),
    path("risk/requirements/", cover.requirement_history, name="history"),
    path("risk/board/", cover.board, name="board"),
    path("risk/report/", cover.monthly_report, name="report"),
    path("risk/spot-bars/", cover.spot_bars, name="spot_bars"),
    path("risk/margin-calls/<int:margin_call_id>/", cover.margin_call, name="margin_call"),
    path("risk/margin-calls/<int:margin_call_id>/reminder/", cover.reminder, name="reminder"),
    path("bills/", bills.bill_list, name="bills"),
    path("bills/new/", bills.new_bill, name="new_bill"),
    path("bills/from-statements/", bills.bill_statements, name="bill_statements"),
    path("bills/<int:bill_id>/", bills.bill, name="bill"),
    path("bills/<int:bill_id>/pay/", bills.pay, name="pay"),
    path("bills/<int:bill_id>/call/", bills.call, name="call"),
    path("bills/<int:bill_id>/cancel/", bills.cancel_bill, name="cancel_bill"),
    path("bills/<int:bill_id>/credit/", bills.credit, name="credit"),
    path(
        "bills/credit-notes/<int:credit_note_id>/cancel/",
        bills.cancel_credit_note,
        name="cancel_credit_note",
    ),
    path("bills/payments/<int:payment_id>/cancel/", bills.cancel_payment, name="cancel_payment"),
    path("running-account/", accounts.own_account, name="own_account"),
    path("running-accounts/", accounts.account_list, name="accounts"),
    path("running-accounts/<int:organisation_id>/", accounts.account, name="account"),
    path(
        "running-accounts/<int:organisation_id>/difference/",
        accounts.bill_difference,
        name="bill_difference",
    ),
]
