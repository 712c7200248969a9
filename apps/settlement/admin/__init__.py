from apps.settlement.admin import items, monthly, runs, statements

__all__ = ["items", "monthly", "runs", "statements"]
