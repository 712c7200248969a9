from apps.takeover.models.claims import Claim
from apps.takeover.models.exports import ExportedCurve, ExportedRow
from apps.takeover.models.trials import Comparison, Trial

__all__ = ["Claim", "Comparison", "ExportedCurve", "ExportedRow", "Trial"]
