from apps.settlement.importers import items, monthly

__all__ = ["items", "monthly"]
