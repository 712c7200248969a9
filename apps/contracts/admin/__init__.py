from apps.contracts.admin import book, limits, market

__all__ = ["book", "limits", "market"]
