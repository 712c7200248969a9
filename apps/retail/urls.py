from django.urls import include, path

from apps.retail.models import ChangeRequest
from apps.retail.views import comparison, contracts, negotiations, packages, protection, signing

_contract = [
    path("", contracts.contract, name="contract"),
    path("pdf/", contracts.contract_pdf, name="contract_pdf"),
    path("drop/", signing.cancel_choice, name="cancel_choice"),
    path("acknowledgement/", signing.acknowledge, name="acknowledge"),
    path("acknowledgement/form/", signing.acknowledgement_form, name="acknowledgement_form"),
    path("code/", signing.send_code, name="send_code"),
    path("seal/", signing.seal, name="seal"),
    path("cap/", contracts.take_cap, name="take_cap"),
    path("volumes/", contracts.declare, name="declare"),
    path("complain/", protection.complain, name="complain"),
    *(path(f"{kind}/", contracts.ask, {"kind": kind}, kind) for kind in ChangeRequest.Kind.values),
]

app_name = "retail"
urlpatterns = [
    path("compare/", comparison.compare, name="compare"),
    path("compare/side-by-side/", comparison.side_by_side, name="side_by_side"),
    path("compare/file/", comparison.upload_load, name="upload_load"),
    path("packages/", packages.catalogue, name="catalogue"),
    path("packages/<int:package_id>/", packages.package, name="package"),
    path("compare/choose/<int:package_id>/", signing.choose, name="choose"),
    path("our-packages/", packages.own_packages, name="own_packages"),
    path("our-packages/new/", packages.draft, name="new_package"),
    path("our-packages/<int:package_id>/edit/", packages.draft, name="edit_package"),
    path("our-packages/<int:package_id>/copy/", packages.draft, {"copy": True}, "copy_package"),
    path("our-packages/<int:package_id>/publish/", packages.publish, name="publish"),
    path("our-packages/<int:package_id>/withdraw/", packages.withdraw, name="withdraw"),
    path("retail-contracts/", contracts.contracts, name="contracts"),
    path("retail-contracts/<int:retail_contract_id>/", include(_contract)),
    path("requests/<int:change_request_id>/answer/", contracts.answer, name="answer"),
    path("requests/<int:change_request_id>/use/", contracts.use_leave, name="use_leave"),
    path(
        "requests/<int:change_request_id>/withdraw/",
        contracts.withdraw_request,
        name="withdraw_request",
    ),
    path("negotiations/", negotiations.negotiations, name="negotiations"),
    path("negotiations/new/", negotiations.invite, name="invite"),
    path("negotiations/<int:negotiation_id>/", negotiations.negotiation, name="negotiation"),
    path("negotiations/<int:negotiation_id>/offer/", negotiations.offer, name="offer"),
    path("negotiations/<int:negotiation_id>/close/", negotiations.close, name="close_negotiation"),
    path("complaints/", protection.complaints, name="complaints"),
    path("complaints/<int:complaint_id>/", protection.complaint, name="complaint"),
    path("complaints/<int:complaint_id>/answer/", protection.answer, name="answer_complaint"),
    path(
        "complaints/<int:complaint_id>/close/",
        protection.conclude,
        {"satisfied": True},
        "close_complaint",
    ),
    path(
        "complaints/<int:complaint_id>/escalate/",
        protection.conclude,
        {"satisfied": False},
        "escalate",
    ),
    path("price-warnings/", protection.warnings, name="warnings"),
]
