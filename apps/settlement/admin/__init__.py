from apps.settlement.admin import items, runs, statements

__all__ = ["items", "runs", "statements"]
