from django.urls import path

from apps.access.views import people, signing_in

app_name = "access"
urlpatterns = [
    path("sign-in/", signing_in.sign_in, name="sign_in"),
    path("sign-in/code/", signing_in.give_second_factor, name="second_factor"),
    path("sign-in/forgot/", signing_in.forgot_password, name="forgot_password"),
    path("sign-in/reset/<uidb64>/<token>/", signing_in.set_password, name="set_password"),
    path("sign-out/", signing_in.sign_out, name="sign_out"),
    path("language/", signing_in.language, name="language"),
    path("join/<secret>/", people.join, name="join"),
    path("me/", people.profile, name="profile"),
    path("me/password/", signing_in.change_password, name="change_password"),
    path("me/authenticator/", signing_in.new_authenticator, name="authenticator"),
    path("me/organisation/", signing_in.switch, name="switch"),
    path("people/", people.people_and_tokens, name="people"),
    path("people/invite/", people.invite, name="invite"),
    path("people/<int:membership_id>/roles/", people.set_roles, name="set_roles"),
    path("people/<int:membership_id>/remove/", people.remove, name="remove"),
    path("invitations/<int:invitation_id>/cancel/", people.cancel_invitation, name="uninvite"),
    path("tokens/new/", people.new_token, name="new_token"),
    path("tokens/<int:api_token_id>/revoke/", people.revoke_token, name="revoke_token"),
    path("audit-trail/", people.audit_trail, name="audit_trail"),
]
