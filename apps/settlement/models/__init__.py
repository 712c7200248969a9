from apps.settlement.models.certificates import DispatchCertificate
from apps.settlement.models.items import AvailableCapacity, DailyClearing, SettlementItem
from apps.settlement.models.prices import DeclaredPrice
from apps.settlement.models.rechecks import Recheck
from apps.settlement.models.runs import Chunk, Run, Snapshot
from apps.settlement.models.statements import (
    Carryover,
    Objection,
    Statement,
    StatementPdf,
    StoredLines,
)
from apps.settlement.models.subjects import Subject

__all__ = [
    "AvailableCapacity",
    "Carryover",
    "Chunk",
    "DailyClearing",
    "DeclaredPrice",
    "DispatchCertificate",
    "Objection",
    "Recheck",
    "Run",
    "SettlementItem",
    "Snapshot",
    "Statement",
    "StatementPdf",
    "StoredLines",
    "Subject",
]
