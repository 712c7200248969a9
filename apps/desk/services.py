"""Keeping the company's own list. Nothing here reads an account."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from apps.core import audit
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.desk.models import Contact
from apps.desk.queries.contacts import contacts
from apps.desk.rules.details import FIELDS, checked

MOST_CONTACTS = 50_000


def save_contact(actor: Actor, contact: Contact | None = None, **details: Any) -> Contact:
    """Add a line, or change the given details of one."""
    company = actor.require(Kind.RETAILER)
    with _list_locked(company.pk):
        if contact is None:
            _require_room(contacts(actor).count() + 1)
            contact, details = Contact(retailer=company), {"name": "", **details}
        else:
            contact = _afresh(actor, contact)
        for name, value in details.items():
            setattr(contact, name, checked(name, value))
        twins = contacts(actor).exclude(pk=contact.pk).filter(account_number=contact.account_number)
        if (twins if contact.account_number else twins.filter(name=contact.name)).exists():
            reason = Phrase("“%(key)s” is on your list already.", key=_key(contact)[1])
            raise Refusal(reason, code="duplicate", field=_key(contact)[0])
        contact.save()
        audit.record(actor, Phrase("Saved a line of the customer list"), contact)
    return contact


def remove_contact(actor: Actor, contact: Contact) -> None:
    with _list_locked(actor.require(Kind.RETAILER).pk):
        contact = _afresh(actor, contact)
        audit.record(actor, Phrase("Removed a line of the customer list"), contact)
        contact.delete()


@dataclass
class Merge:
    added: list[Contact] = field(default_factory=list)
    changed: list[Contact] = field(default_factory=list)
    unchanged: int = 0


def plan_merge(actor: Actor, lines: Sequence[Mapping[str, Any]]) -> Merge:
    """Lines are matched by account number, else to an unnumbered line of the same name.

    A detail that a line leaves out is kept. No two lines may have the same number or, without
    one, the same name.
    """
    known = {_key(contact): contact for contact in contacts(actor)}
    room_taken, merge = len(known), Merge()
    # Unnumbered lines go first, so that a numbered namesake does not take their place.
    for line in sorted(lines, key=lambda line: bool(line.get("account_number"))):
        details = {name: checked(name, value) for name, value in line.items()}
        new = Contact(retailer=actor.tenant, **details)
        old = known.pop(_key(new), None) or known.pop(("name", new.name), None)
        if old is None:
            merge.added.append(new)
        elif all(getattr(old, name) == value for name, value in details.items()):
            merge.unchanged += 1
        else:
            for name, value in details.items():
                setattr(old, name, value)
            merge.changed.append(old)
    _require_room(room_taken + len(merge.added))
    return merge


def merge_contacts(actor: Actor, lines: Sequence[Mapping[str, Any]]) -> Phrase:
    company = actor.require(Kind.RETAILER)
    with _list_locked(company.pk):
        merge = plan_merge(actor, lines)
        Contact.objects.bulk_create(
            merge.changed,
            batch_size=2000,
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=FIELDS,
        )
        Contact.objects.bulk_create(merge.added, batch_size=2000)
        done = Phrase(
            "Customer list: %(added)s added, %(changed)s changed, %(unchanged)s unchanged.",
            added=len(merge.added),
            changed=len(merge.changed),
            unchanged=merge.unchanged,
        )
        audit.record(actor, done, company)
    return done


def _list_locked(company_id: int) -> AbstractContextManager[None]:
    """Apart from the company's own lock, so that an import does not hold up its orders."""
    return locked(Lock.ORGANISATION, f"contacts:{company_id}")


def _afresh(actor: Actor, contact: Contact) -> Contact:
    actor.require_party(contact.retailer_id)
    if found := contacts(actor).filter(pk=contact.pk).first():
        return found
    raise Refusal(Phrase("This line has been removed from your list."), code="wrong_state")


def _key(contact: Contact) -> tuple[str, str]:
    number = contact.account_number
    return ("account_number", number) if number else ("name", contact.name)


def _require_room(count: int) -> None:
    if count > MOST_CONTACTS:
        reason = Phrase("A customer list holds at most %(count)s lines.", count=MOST_CONTACTS)
        raise Refusal(reason, code="list_full")
