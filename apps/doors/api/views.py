"""Base classes for API routes."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, viewsets
from rest_framework.permissions import AllowAny
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from apps.core.actors import Actor
from apps.core.models import Kind
from apps.doors.throttling import throttle_visitor


def file_of(content_type: str) -> dict[Any, Any]:
    """The `responses` of a route that answers with a file."""
    return {(200, content_type): OpenApiTypes.BINARY}


class Resource(viewsets.GenericViewSet[Any]):
    """`visible()` holds the caller's own records, so that another tenant's id gives 404."""

    lookup_value_regex = r"[0-9]{1,18}"
    reaches: tuple[Kind, ...] = ()
    """The market-wide kinds of organisation whose duty here crosses tenants."""

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        with request.actor.reach(*self.reaches):
            return super().dispatch(request, *args, **kwargs)

    @property
    def actor(self) -> Actor:
        request: Any = self.request
        return request.actor

    def visible(self) -> QuerySet[Any]:
        raise NotImplementedError

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.get_serializer_class().Meta.model.objects.none()  # type: ignore[attr-defined]
        return self.visible()

    def read(self, serializer: type[BaseSerializer[Any]], **options: Any) -> Any:
        """The validated body, or the query string of a GET."""
        source: Any = self.request.data
        if self.request.method == "GET":
            source = self.request.query_params.copy()
            for paging in ("cursor", "limit"):
                source.pop(paging, None)
        reader = serializer(data=source, context=self.get_serializer_context(), **options)
        reader.is_valid(raise_exception=True)
        return reader.validated_data

    def show(self, record: Any, status: int = 200) -> Response:
        """The record as it now stands."""
        return Response(self.get_serializer(self.visible().get(pk=record.pk)).data, status)

    def apply(
        self, service: Callable[..., Any], inputs: type[BaseSerializer[Any]] | None = None
    ) -> Response:
        """Call `service(actor, record, **inputs)` on the route's record, and show the result."""
        record = self.get_object()
        service(self.actor, record, **(self.read(inputs) if inputs else {}))
        return self.show(record)

    def show_all(
        self, rows: Iterable[Any], serializer: type[BaseSerializer[Any]] | None = None
    ) -> Response:
        """A short, computed list, in the same shape as a paginated one."""
        listed = (serializer or self.get_serializer)(rows, many=True)
        return Response({"results": listed.data, "next": None})


class Collection(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    pass


class Public:
    """Mixed into a route that needs no token, and is rate-limited without one."""

    is_public = True
    permission_classes: ClassVar[Any] = [AllowAny]

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        if not request.actor.person:
            throttle_visitor(request)
        super().initial(request, *args, **kwargs)  # type: ignore[misc]
