from apps.auctions.api.listings import Listings, Takings
from apps.auctions.api.market import OrderBooks, Sessions
from apps.auctions.api.orders import Orders, Trades

ROUTES = {
    "trading-sessions": Sessions,
    "order-books": OrderBooks,
    "orders": Orders,
    "trades": Trades,
    "listings": Listings,
    "listing-trades": Takings,
}
