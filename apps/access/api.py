from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.response import Response

from apps.access import queries
from apps.access.middleware import presented_token
from apps.access.models import ApiToken, Invitation
from apps.access.services import members, tokens
from apps.core.models import AuditEntry, Kind, Membership, Role
from apps.doors.api.serializers import ModelSerializer, Serializer
from apps.doors.api.views import Collection, Resource


class RolesSerializer(Serializer):
    roles = serializers.ListField(child=serializers.ChoiceField(Role.choices), max_length=len(Role))


class MemberSerializer(ModelSerializer):
    name = serializers.CharField(source="person.name")
    email = serializers.CharField(source="person.email")

    class Meta:
        model = Membership
        fields = ["id", "name", "email", "roles"]


class Members(Collection):
    serializer_class = MemberSerializer

    def visible(self) -> QuerySet[Membership]:
        return queries.members(self.actor)

    @extend_schema(request=RolesSerializer)
    def update(self, request: Any, pk: str) -> Response:
        membership = self.get_object()
        members.set_roles(self.actor, membership, **self.read(RolesSerializer))
        return self.show(membership)

    def destroy(self, request: Any, pk: str) -> Response:
        members.remove(self.actor, self.get_object())
        return Response(status=204)


class InvitationSerializer(ModelSerializer):
    class Meta:
        model = Invitation
        fields = ["id", "email", "roles", "expires_at"]


class InviteSerializer(RolesSerializer):
    email = serializers.EmailField(max_length=254)


class LinkSerializer(Serializer):
    link = serializers.URLField()


class Invitations(Collection):
    serializer_class = InvitationSerializer

    def visible(self) -> QuerySet[Invitation]:
        return queries.invitations(self.actor)

    @extend_schema(request=InviteSerializer, responses={201: LinkSerializer})
    def create(self, request: Any) -> Response:
        return Response({"link": members.invite(self.actor, **self.read(InviteSerializer))}, 201)

    def destroy(self, request: Any, pk: str) -> Response:
        members.cancel_invitation(self.actor, self.get_object())
        return Response(status=204)


class TokenSerializer(ModelSerializer):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "roles", "created_at"]


class Tokens(Collection):
    """Tokens are made in the browser, behind the second factor. Here an administrator's token
    can revoke any, and another only itself."""

    serializer_class = TokenSerializer

    def visible(self) -> QuerySet[ApiToken]:
        return queries.tokens(self.actor)

    def destroy(self, request: Any, pk: str) -> Response:
        tokens.revoke_token(self.actor, self.get_object(), secret=presented_token(request))
        return Response(status=204)


class AuditEntrySerializer(ModelSerializer):
    person = serializers.CharField(allow_null=True)

    class Meta:
        model = AuditEntry
        fields = [
            "id",
            "chain",
            "sequence",
            "at",
            "person",
            "channel",
            "action",
            "subject",
            "digest",
        ]


class AuditTrail(mixins.ListModelMixin, Resource):
    serializer_class = AuditEntrySerializer
    reaches = (Kind.REGULATOR,)

    def visible(self) -> QuerySet[AuditEntry]:
        return queries.audit_trail(self.actor)


ROUTES = {
    "members": Members,
    "invitations": Invitations,
    "tokens": Tokens,
    "audit-trail": AuditTrail,
}
