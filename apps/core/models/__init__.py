from apps.core.models.audit import AuditEntry
from apps.core.models.operations import Counter, SweepJob, TrainingClock
from apps.core.models.people import Kind, Membership, Organisation, Person, Role, StaffRole

__all__ = [
    "AuditEntry",
    "Counter",
    "Kind",
    "Membership",
    "Organisation",
    "Person",
    "Role",
    "StaffRole",
    "SweepJob",
    "TrainingClock",
]
