from apps.core.models.audit import AuditEntry
from apps.core.models.backups import Backup
from apps.core.models.operations import (
    Counter,
    Headway,
    LockRow,
    OrderTiming,
    SweepJob,
    TrainingClock,
)
from apps.core.models.people import Kind, Membership, Organisation, Person, Role, StaffRole
from apps.core.models.set_up import SetUp, TakenOver

__all__ = [
    "AuditEntry",
    "Backup",
    "Counter",
    "Headway",
    "Kind",
    "LockRow",
    "Membership",
    "OrderTiming",
    "Organisation",
    "Person",
    "Role",
    "SetUp",
    "StaffRole",
    "SweepJob",
    "TakenOver",
    "TrainingClock",
]
