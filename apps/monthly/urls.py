from django.urls import path

from apps.monthly.views import dispatch, explanations, generation, rounds

app_name = "monthly"
urlpatterns = [
    path("rounds/", rounds.rounds, name="rounds"),
    path("rounds/<int:round_id>/", rounds.round_, name="round"),
    path("rounds/<int:round_id>/file/", rounds.declare, name="declare"),
    path("rounds/<int:round_id>/check/", dispatch.check, name="check"),
    path("rounds/filings/<int:filing_id>/amend/", rounds.amend, name="amend"),
    path("rounds/results/<int:result_id>/confirm/", rounds.confirm, name="confirm"),
    path("rounds/results/<int:result_id>/object/", rounds.object_to, name="object"),
    path("rounds/results/<int:result_id>/sign/", rounds.sign, name="sign"),
    path("generation-plans/", generation.plans, name="plans"),
    path("generation-plans/<int:trading_unit_id>/", dispatch.unit_data, name="unit_data"),
    path("generation-plans/explanations/", explanations.explanations, name="explanations"),
    path("generation-plans/explanations/new/", explanations.raise_plan, name="raise_plan"),
    path(
        "generation-plans/explanations/<int:plan_explanation_id>/",
        explanations.explain,
        name="explain",
    ),
    path("balancing/", generation.balancing, name="balancing"),
    path("balancing/offer/", generation.offer, name="offer"),
]
