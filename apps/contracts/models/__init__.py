from apps.contracts.models.book import Component, Contract, Cycle, Delivery, Party, TradeSide
from apps.contracts.models.filings import Filing
from apps.contracts.models.limits import (
    CapRequest,
    Hold,
    LargeTrade,
    LimitRequest,
    Position,
    ProductPosition,
)
from apps.contracts.models.products import CompositePrice, CurveYear, Product

__all__ = [
    "CapRequest",
    "Component",
    "CompositePrice",
    "Contract",
    "CurveYear",
    "Cycle",
    "Delivery",
    "Filing",
    "Hold",
    "LargeTrade",
    "LimitRequest",
    "Party",
    "Position",
    "Product",
    "ProductPosition",
    "TradeSide",
]
