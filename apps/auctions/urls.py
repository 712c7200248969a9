from django.urls import path

from apps.auctions.views import listings, screen, sessions

app_name = "auctions"
urlpatterns = [
    path("trading/", sessions.sessions, name="sessions"),
    path("trading/<int:trading_session_id>/", sessions.session, name="session"),
    path("trading/<int:trading_session_id>/list/", listings.post, name="post_listing"),
    path("trading/books/<int:order_book_id>/", screen.screen, name="screen"),
    path("trading/books/<int:order_book_id>/ticket/", screen.ticket, name="ticket"),
    path("trading/books/<int:order_book_id>/own/", screen.own, name="own"),
    path("trading/books/<int:order_book_id>/cancel/", screen.cancel, name="cancel"),
    path("trading/listings/<int:listing_id>/", listings.listing, name="listing"),
    path("trading/listings/<int:listing_id>/withdraw/", listings.withdraw, name="withdraw_listing"),
    path("orders/", sessions.orders, name="orders"),
    path("orders/export/", sessions.export_orders, name="export_orders"),
    path("orders/<int:order_id>/cancel/", sessions.cancel_order, name="cancel_order"),
]
