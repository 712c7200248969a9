from django.urls import include, path

from apps.retail.models import ChangeRequest
from apps.retail.views import comparison, contracts, negotiations, packages, protection, signing
from apps.retail.views.offered import if_packages

_contract = [
    path("", contracts.contract, name="contract"),
    path("pdf/", contracts.contract_pdf, name="contract_pdf"),
    path("drop/", signing.cancel_choice, name="cancel_choice"),
    path("acknowledgement/", signing.acknowledge, name="acknowledge"),
    path("acknowledgement/form/", signing.acknowledgement_form, name="acknowledgement_form"),
    path("code/", signing.send_code, name="send_code"),
    path("seal/", signing.seal, name="seal"),
    path("cap/", if_packages(contracts.take_cap), name="take_cap"),
    path("volumes/", contracts.declare, name="declare"),
    path("complain/", protection.complain, name="complain"),
    *(path(f"{kind}/", contracts.ask, {"kind": kind}, kind) for kind in ChangeRequest.Kind.values),
]

app_name = "retail"
urlpatterns = [
    path("compare/", if_packages(comparison.compare), name="compare"),
    path("compare/side-by-side/", if_packages(comparison.side_by_side), name="side_by_side"),
    path("compare/file/", if_packages(comparison.upload_load), name="upload_load"),
    path("packages/", if_packages(packages.catalogue), name="catalogue"),
    path("packages/<int:package_id>/", if_packages(packages.package), name="package"),
    path("compare/choose/<int:package_id>/", if_packages(signing.choose), name="choose"),
    path("our-packages/", if_packages(packages.own_packages), name="own_packages"),
    path("our-packages/new/", if_packages(packages.draft), name="new_package"),
    path("our-packages/<int:package_id>/edit/", if_packages(packages.draft), name="edit_package"),
    path(
        "our-packages/<int:package_id>/copy/",
        if_packages(packages.draft),
        {"copy": True},
        "copy_package",
    ),
    path("our-packages/<int:package_id>/publish/", if_packages(packages.publish), name="publish"),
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
    path("negotiations/", if_packages(negotiations.negotiations), name="negotiations"),
    path("negotiations/new/", if_packages(negotiations.invite), name="invite"),
    path(
        "negotiations/<int:negotiation_id>/",
        if_packages(negotiations.negotiation),
        name="negotiation",
    ),
    path("negotiations/<int:negotiation_id>/offer/", if_packages(negotiations.offer), name="offer"),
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
    path("price-warnings/", if_packages(protection.warnings), name="warnings"),
]
