from django.urls import path

from apps.portal.demo import views

app_name = "demo"
urlpatterns = [
    path("sign-in/", views.sign_in, name="sign_in"),
    path("tour/", views.tour, name="tour"),
    path("clock/", views.move_clock, name="clock"),
    path("phone/", views.phone, name="phone"),
]
