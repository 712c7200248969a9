from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.forms.models import model_to_dict
from django.template.defaultfilters import linebreaksbr, truncatechars
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work, admin_url
from apps.rulebook import catalogue, comparison, forms, queries, services
from apps.rulebook.models import PRESET_KEY, CalendarYear, RuleChange
from apps.rulebook.views import rulebook_context
from apps.rulebook.wording import Setting


def _undecided(change: RuleChange) -> bool:
    return change.status == RuleChange.Status.PROPOSED


@admin.register(RuleChange)
class RulebookScreen(Screen):
    roles = services.RULE_KEEPERS
    position = 90
    queues = [(_("Rulebook changes to approve"), {"status__exact": "proposed"})]
    list_display = ["subject", "short_value", "from_month", "status", "proposed_by", "decided_by"]
    readonly_fields = [*list_display[2:], "decided_at", "reason"]
    list_select_related = ["proposed_by", "decided_by"]
    list_filter = ["status", "from_month"]
    search_fields = ["=key"]
    change_list_template = "rulebook/admin_list.html"
    detail_template = "rulebook/admin_change.html"

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, rulebook_context(queries.current_rulebook()))

    def title_of(self, record: RuleChange) -> str:
        return f"{record} · {self.short_value(record)}" if record.key == PRESET_KEY else str(record)

    def detail_context(self, request: Any, record: RuleChange) -> dict[str, Any]:
        found = comparison.differences(record)
        announced = comparison.already_announced(found) if _undecided(record) else ()
        return {
            "plain": [each for each in found if not each.grids],
            "gridded": [each for each in found if each.grids],
            "announced": [
                vars(each) | {"links": [(one, self._link(request, one)) for one in each.first]}
                for each in announced
            ],
        }

    def _link(self, request: Any, record: Any) -> str:
        screen = self.admin_site.get_model_admin(type(record))
        return admin_url(record) if screen.has_view_permission(request) else ""

    @admin.display(description=_("Parameter"))
    def subject(self, change: RuleChange) -> str:
        return str(change)

    @admin.display(description=_("value"))
    def short_value(self, change: RuleChange) -> str:
        if change.key == PRESET_KEY:
            return catalogue.preset(change.value).title
        parameter = catalogue.parameters().get(change.key)
        value = catalogue.Value(change.value, "", official=True)
        return truncatechars(Setting(parameter, value).text if parameter else change.value, 40)

    @list_operation(_("Propose a value"), form=forms.ParameterForm)
    def propose(self, actor: Actor, **data: Any) -> RuleChange:
        return services.propose(actor, **data)

    @list_operation(
        _("Propose another preset"),
        form=forms.PresetForm,
        intro=_("From that month, every parameter takes the preset's value. Earlier months stay."),
    )
    def propose_preset(self, actor: Actor, **data: Any) -> RuleChange:
        return services.propose(actor, PRESET_KEY, **data)

    @record_operation(_("Approve"), when=_undecided, queue=Q(status="proposed"))
    def approve(self, actor: Actor, change: RuleChange) -> None:
        services.decide(actor, change, approve=True)

    @record_operation(_("Reject"), when=_undecided, danger=True)
    def reject(self, actor: Actor, change: RuleChange) -> None:
        services.decide(actor, change, approve=False)


@admin.register(CalendarYear)
class CalendarScreen(Screen):
    roles = services.RULE_KEEPERS
    position = 91
    list_display = ["year", "breaks", "worked"]
    ordering = ["-year"]

    def work(self, request: Any) -> list[Work]:
        warning = _("The working-day calendar for %(year)s is not loaded.")
        years = queries.missing_calendar_years()
        return [Work(warning % {"year": year}, self.url("changelist")) for year in years]

    @admin.display(description=_("holiday breaks"))
    def breaks(self, year: CalendarYear) -> str:
        return linebreaksbr(forms.days_text(year.holidays))

    @admin.display(description=_("make-up working days"))
    def worked(self, year: CalendarYear) -> str:
        return linebreaksbr(forms.days_text(year.make_up_days))

    @list_operation(_("Load an announced year"), form=forms.YearForm)
    def load(self, actor: Actor, year: int) -> CalendarYear:
        return services.load_official_year(actor, year)

    @list_operation(_("Enter a year"), form=forms.CalendarForm)
    def enter(self, actor: Actor, **data: Any) -> CalendarYear:
        return services.set_year(actor, **data)

    @record_operation(_("Correct"), form=forms.CalendarForm, initial=model_to_dict)
    def correct(self, actor: Actor, record: CalendarYear, **data: Any) -> CalendarYear:
        return services.set_year(actor, **data)
