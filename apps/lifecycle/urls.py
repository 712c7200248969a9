from django.urls import path

from apps.lifecycle.views import agreements, changes, disputes, exits, public

ACCOUNT, CHANGE = "accounts/<int:account_id>", "registration-changes/<int:change_id>"
AGREEMENT = "agency-agreements/<int:agency_agreement_id>"
DISPUTE = "market-disputes/<int:market_dispute_id>"
INTERVENTION = "interventions/<int:intervention_id>"

app_name = "lifecycle"
urlpatterns = [
    path("registration-changes/", changes.overview, name="changes"),
    path(f"{CHANGE}/", changes.change, name="change"),
    path(f"{CHANGE}/accept/", changes.accept_transfer, name="accept_transfer"),
    path(f"{CHANGE}/withdraw/", changes.withdraw, name="withdraw_change"),
    path("organisation/change/", changes.amend_registration, name="amend_registration"),
    path("organisation/move/", changes.switch_market, name="switch_market"),
    path("units/<int:trading_unit_id>/change/", changes.amend_unit, name="amend_unit"),
    path(f"{ACCOUNT}/change/", changes.amend_account, name="amend_account"),
    path(f"{ACCOUNT}/merge/", changes.merge, name="merge"),
    path(f"{ACCOUNT}/split/", changes.split, name="split"),
    path(f"{ACCOUNT}/transfer/", changes.transfer, name="transfer"),
    path(f"{ACCOUNT}/close/", changes.close, name="close"),
    path("agency-agreements/", agreements.overview, name="agreements"),
    path("agency-agreements/new/", agreements.file, name="file_agreement"),
    path(f"{AGREEMENT}/", agreements.agreement, name="agreement"),
    path(f"{AGREEMENT}/withdraw/", agreements.withdraw, name="withdraw_agreement"),
    path("exits/new/", exits.apply, name="leave"),
    path("exits/<int:exit_id>/", exits.exit, name="exit"),
    path("exits/<int:exit_id>/withdraw/", exits.withdraw, name="withdraw_exit"),
    path("last-resort/", exits.last_resort, name="last_resort"),
    path("public-notices/", public.notices, name="notices"),
    path("public-notices/<int:public_notice_id>/", public.notice, name="notice"),
    path("interventions/", public.interventions, name="interventions"),
    path(f"{INTERVENTION}/", public.intervention, name="intervention"),
    path(f"{INTERVENTION}/pdf/", public.intervention_pdf, name="intervention_pdf"),
    path("market-disputes/", disputes.overview, name="disputes"),
    path("market-disputes/new/", disputes.raise_dispute, name="raise_dispute"),
    path(f"{DISPUTE}/", disputes.dispute, name="dispute"),
    path(f"{DISPUTE}/conclude/", disputes.conclude, name="conclude_dispute"),
]
