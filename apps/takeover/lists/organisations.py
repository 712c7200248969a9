import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from string import ascii_uppercase
from typing import Any, NamedTuple

from apps.core import clock, encryption, numbering
from apps.core.actors import CONSUMER_KINDS
from apps.core.addresses import read_address
from apps.core.bulk import among
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import Column, Record, read_day
from apps.participants import queries
from apps.participants.models import Registration, Review, TradingUnit
from apps.participants.rules import identifiers
from apps.participants.services import assets, registration
from apps.takeover.lists import cells
from apps.takeover.lists.base import OldList, in_use, insert_new
from apps.takeover.lists.cells import optional
from apps.takeover.models import Claim

read_kind = cells.choice(
    {
        **dict.fromkeys(Kind, ()),
        Kind.RETAILER: ("虚拟电厂",),
        Kind.STORAGE: ("独立储能", "储能"),
        Kind.GRID: ("电网公司",),
        Kind.DISPATCH: ("调度中心",),
    }
)
_COPIED = ("legal_representative", "contact_name", "city", "address")


def _read_prefix(cell: str) -> str:
    if not re.fullmatch(r"[A-Z]{4}[0-9]{2}", prefix := identifiers.tidy(cell)):
        raise Refusal(Phrase("Give four letters and two digits."), code="bad_code")
    return prefix


class _Admitted(NamedTuple):
    organisation: Organisation
    row: Record
    is_new: bool


class Organisations(OldList):
    key = "organisations"
    title = Phrase("Organisations")
    intro = Phrase(
        "Everybody in the market, with the date of admission and the contact who will claim "
        "the sign-in."
    )
    staff_role = StaffRole.REGISTRATION
    columns = (
        Column("credit_code", cells.CREDIT_CODE, cells.identifier(identifiers.read_credit_code)),
        Column("name", ("名称", "企业名称", "主体名称", "单位名称"), cells.text(200)),
        Column("kind", ("类型", "主体类型", "市场主体类型", "type"), read_kind),
        Column("admitted_on", ("准入日期", "入市日期", "注册日期"), read_day),
        Column("contact_name", ("联系人", "contact"), cells.text(100)),
        Column(
            "contact_phone",
            ("手机", "手机号", "手机号码", "联系电话", "mobile", "phone"),
            cells.identifier(identifiers.read_phone),
        ),
        optional("email", ("邮箱", "电子邮箱", "电子邮件"), read_address),
        optional("legal_representative", ("法定代表人", "法人代表"), cells.text(100)),
        optional(
            "id_number",
            ("法定代表人身份证号", "身份证号"),
            cells.identifier(identifiers.read_id_number),
        ),
        optional("city", ("地市",), cells.text(50)),
        optional("address", ("地址", "注册地址"), cells.text(200)),
        optional("unit_code", ("交易单元编码",), cells.code),
        optional("package_prefix", ("套餐编码前缀",), _read_prefix),
    )
    identity = ("credit_code", "kind")
    provides = ("credit_code", "name", "unit_code")
    is_amended = True

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.admitted: list[_Admitted] = []

    def remove(self, record_ids: Collection[int]) -> None:
        owned = among("organisation", record_ids)
        TradingUnit.objects.filter(owned, side=TradingUnit.Side.CONSUMES).delete()
        Claim.objects.filter(owned).delete()
        Registration.objects.filter(owned).delete()
        Organisation.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        self.require_past(row, "admitted_on")
        if record_id is None:
            self._require_admissible(row["credit_code"], row["kind"])
        elif record_id in self._claimed:
            reason = Phrase("Its sign-in has been claimed, so it now keeps its own details.")
            raise Refusal(reason, code="claimed")
        elif self.loading.is_open and self._admitted_on(record_id) != row["admitted_on"]:
            reason = Phrase("Once the market is open, a list cannot change a date of admission.")
            raise Refusal(reason, code="in_force", field="admitted_on")
        if row["unit_code"] and row["kind"] not in assets.CONSUMING_UNIT_LETTERS:
            reason = Phrase("Only a wholesale buyer has a unit of its own. List generating units.")
            raise Refusal(reason, field="unit_code")
        wanted = {column: row[column] for column in self._holders if row[column]}
        for column, value in wanted.items():
            if self._holders[column].get(value, self.key_of(row)) != self.key_of(row):
                raise _phone_taken() if column == "contact_phone" else in_use(value, column)
        for column, value in wanted.items():
            self._holders[column][value] = self.key_of(row)
        if not (row["email"] or identifiers.is_mobile(row["contact_phone"])):
            self.remark(row, Phrase("No e-mail address or mobile number to claim a sign-in with"))
        self._kinds[row["credit_code"]].add(row["kind"])
        details = {name: row[name] for name in ("kind", "name", "credit_code")}
        organisation = Organisation(pk=record_id, status=Organisation.Status.ACTIVE, **details)
        self.admitted.append(_Admitted(organisation, row, record_id is None))

    def _admitted_on(self, organisation_id: int) -> date | None:
        party = self.register.parties.get(organisation_id)
        return party.admitted_on if party else None

    def _require_admissible(self, credit_code: str, kind: str) -> None:
        kinds = self._kinds[credit_code]
        if kind in kinds:
            reason = Phrase("This organisation has already registered in the portal.")
            raise Refusal(reason, code="already_registered", field="credit_code")
        buys_as = {*kinds, kind}.intersection(CONSUMER_KINDS)
        if Kind.RETAIL_USER in buys_as and len(buys_as) > 1 and kind in buys_as:
            reason = Phrase("A user buys either wholesale or retail, and this code has both.")
            raise Refusal(reason, code="both_markets", article="SD-NONSPOT 18", field="kind")
        if credit_code in self._banned:
            reason = Phrase(
                "This entity is barred from the market before %(day)s.",
                day=self._banned[credit_code],
            )
            raise Refusal(reason, code="banned", field="credit_code")

    def write(self) -> Iterable[int]:
        new = [each for each in self.admitted if each.is_new]
        for each in self.admitted:
            if prefix := each.row["package_prefix"]:
                numbering.skip_to(f"prefix:{prefix[:4]}", int(prefix[4:]))
        self._amend([each for each in self.admitted if not each.is_new])
        insert_new([each.organisation for each in new])
        insert_new([self._registration(each.organisation, each.row) for each in new])
        insert_new([Claim(organisation_id=o.pk, email=row["email"] or "") for o, row, _ in new])
        buyers = [each for each in new if each.row["kind"] in assets.CONSUMING_UNIT_LETTERS]
        insert_new([_consuming_unit(each.organisation, each.row) for each in buyers])
        return (each.organisation.pk for each in self.admitted)

    def _registration(self, organisation: Organisation, row: Record) -> Registration:
        details = _details(row)
        if organisation.kind == Kind.RETAILER and not row["package_prefix"]:
            details["package_prefix"] = registration.prefix_for(_letters(organisation.pk))
        return Registration(
            organisation_id=organisation.pk,
            licence_id=self.loading.papers_note.pk,
            taken_over=True,
            **details,
        )

    def _amend(self, amended: list[_Admitted]) -> None:
        theirs = among("organisation", (each.organisation.pk for each in amended))
        # Let go of the phones first, since two of the organisations may be exchanging theirs.
        Registration.objects.filter(theirs).update(holds_phone=False)
        for organisation, row, _ in amended:
            owned = {"organisation": organisation.pk}
            organisation.save(update_fields=["name"])
            Registration.objects.filter(**owned).update(holds_phone=True, **_details(row))
            Claim.objects.filter(**owned).update(
                email=row["email"] or "",
                status=Claim.Status.WAITING,
                link_digest="",
                code_digest="",
            )
            if row["kind"] in assets.CONSUMING_UNIT_LETTERS:
                unit = _consuming_unit(organisation, row)
                TradingUnit.objects.filter(side=unit.side, **owned).update(
                    code=unit.code, name=unit.name, admitted_on=unit.admitted_on
                )

    @cached_property
    def _kinds(self) -> defaultdict[str, set[str]]:
        found = defaultdict(set)
        present = Organisation.objects.exclude(status=Organisation.Status.EXITED)
        for credit_code, kind in present.values_list("credit_code", "kind").iterator(10_000):
            found[credit_code].add(kind)
        return found

    @cached_property
    def _holders(self) -> dict[str, dict[str, str]]:
        """By column, who has each value that only one organisation may have."""
        who = ("organisation__credit_code", "organisation__kind")
        registrations = Registration.objects.all()
        rows = {
            "contact_phone": registrations.filter(holds_phone=True).values_list(
                "contact_phone", *who
            ),
            "package_prefix": registrations.exclude(package_prefix="").values_list(
                "package_prefix", *who
            ),
            "unit_code": TradingUnit.objects.filter(status=Review.ACTIVE).values_list("code", *who),
        }
        holders = {
            column: {value: f"{code} {kind}" for value, code, kind in found}
            for column, found in rows.items()
        }
        phones = {self.key_of(row): row["contact_phone"] for row in self.file}
        holders["contact_phone"] = {
            phone: key
            for phone, key in holders["contact_phone"].items()
            if phones.get(key, phone) == phone
        }
        return holders

    @cached_property
    def _claimed(self) -> set[int]:
        claimed = Claim.objects.filter(status=Claim.Status.CLAIMED)
        return set(claimed.values_list("organisation", flat=True))

    @cached_property
    def _banned(self) -> dict[str, Any]:
        return dict(queries.bans_in_force().values_list("credit_code", "end"))


def _details(row: Record) -> dict[str, Any]:
    details = {name: row[name] or "" for name in (*_COPIED, "contact_phone", "id_number")}
    details["id_fingerprint"] = details["id_number"] and encryption.fingerprint(row["id_number"])
    details |= {"admitted_on": row["admitted_on"], "submitted_at": clock.at(row["admitted_on"])}
    return details | ({"package_prefix": row["package_prefix"]} if row["package_prefix"] else {})


def _consuming_unit(organisation: Organisation, row: Record) -> TradingUnit:
    unit = assets.consuming_unit(organisation, row["admitted_on"])
    unit.code, unit.taken_over = row["unit_code"] or unit.code, True
    return unit


def _letters(organisation_id: int) -> str:
    """For a company whose package codes had no prefix of our form."""
    return "T" + "".join(ascii_uppercase[organisation_id // 26**n % 26] for n in (2, 1, 0))


def _phone_taken() -> Refusal:
    reason = Phrase("This phone is already the contact of another organisation.")
    return Refusal(reason, code="phone_taken", article="SD-RETAIL 5", field="contact_phone")
