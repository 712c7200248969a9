from apps.auctions.models.listings import Lister, Listing, Taking
from apps.auctions.models.orders import Order, Round, Side, Trade
from apps.auctions.models.sessions import OrderBook, Phase, TradingSession

__all__ = [
    "Lister",
    "Listing",
    "Order",
    "OrderBook",
    "Phase",
    "Round",
    "Side",
    "Taking",
    "Trade",
    "TradingSession",
]
