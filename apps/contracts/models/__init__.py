from apps.contracts.models.book import Contract, Delivery, Party, TradeSide
from apps.contracts.models.filings import Filing
from apps.contracts.models.limits import Hold, LargeTrade, Position, ProductPosition
from apps.contracts.models.products import CompositePrice, CurveYear, Product

__all__ = [
    "CompositePrice",
    "Contract",
    "CurveYear",
    "Delivery",
    "Filing",
    "Hold",
    "LargeTrade",
    "Party",
    "Position",
    "Product",
    "ProductPosition",
    "TradeSide",
]
