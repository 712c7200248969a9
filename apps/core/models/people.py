from collections.abc import Iterator
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.core.constraints import RowSecurity


class Kind(models.TextChoices):
    RETAIL_USER = "retail_user", _("Retail user")
    RETAILER = "retailer", _("Retail company")
    WHOLESALE_USER = "wholesale_user", _("Wholesale user")
    STORAGE = "storage", _("Storage operator")
    GENERATOR = "generator", _("Generator")
    GRID = "grid", _("Grid company")
    DISPATCH = "dispatch", _("Dispatch centre")
    REGULATOR = "regulator", _("Regulator")


class Role(models.TextChoices):
    ADMIN = "admin", _("Administrator")
    OPERATOR = "operator", _("Operator")
    SIGNATORY = "signatory", _("Signatory")
    VIEWER = "viewer", _("Viewer")


class StaffRole(models.TextChoices):
    REGISTRATION = "registration", pgettext_lazy("job", "Registration")
    TRADING = "trading", _("Trading")
    SETTLEMENT = "settlement", _("Settlement")
    RISK = "risk", _("Risk")
    SYSTEM = "system", _("System administration")


class PersonManager(BaseUserManager["Person"]):
    def get_by_natural_key(self, username: str | None) -> "Person":
        return self.get(email=(username or "").strip().lower())


class Person(AbstractBaseUser):
    email = models.EmailField(_("e-mail"), unique=True)
    name = models.CharField(pgettext_lazy("person", "name"), max_length=100)
    phone = models.CharField(_("mobile number"), max_length=20, blank=True)
    language = models.CharField(
        _("language"), max_length=10, choices=settings.LANGUAGES, default=settings.LANGUAGE_CODE
    )
    is_active = models.BooleanField(_("may sign in"), default=True)
    staff_roles = ArrayField(
        models.CharField(max_length=20, choices=StaffRole),
        verbose_name=_("staff roles"),
        default=list,
        blank=True,
    )
    sign_in_epoch = models.PositiveIntegerField(default=0, db_default=0)
    """Raising it ends all the person's sessions."""

    objects: ClassVar[PersonManager] = PersonManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("person")
        verbose_name_plural = _("people")
        constraints = [
            models.CheckConstraint(condition=Q(email=Lower("email")), name="email_is_lower_case")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_staff(self) -> bool:
        return bool(self.staff_roles)

    def get_session_auth_hash(self) -> str:
        return self._in_epoch(super().get_session_auth_hash())

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        return map(self._in_epoch, super().get_session_auth_fallback_hash())

    def _in_epoch(self, digest: str) -> str:
        return f"{digest}:{self.sign_in_epoch}" if self.sign_in_epoch else digest

    def has_perm(self, permission: str, target: Any = None) -> bool:
        """Roles stand in for Django's model permissions, so nobody holds any."""
        return False

    def has_module_perms(self, app_label: str) -> bool:
        return False


class Organisation(models.Model):
    """A tenant's name and standing. What is private about it is in its registration."""

    class Status(models.TextChoices):
        APPLIED = "applied", _("Under review")
        RETURNED = "returned", _("Returned for changes")
        ON_NOTICE = "on_notice", _("On public notice")
        ACTIVE = "active", _("Active")
        EXITED = "exited", _("Left the market")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=200)
    credit_code = models.CharField(_("unified social credit code"), max_length=18)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.APPLIED)

    class Meta:
        verbose_name = _("organisation")
        verbose_name_plural = _("organisations")
        constraints = [
            # A generator that also retails registers twice (SD-NONSPOT 31).
            models.UniqueConstraint(
                fields=["credit_code", "kind"],
                condition=~Q(status="exited"),
                name="one_registration_per_kind",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_active(self) -> bool:
        return self.status == self.Status.ACTIVE


class Membership(models.Model):
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="memberships", verbose_name=_("organisation")
    )
    person = models.ForeignKey(
        Person, models.PROTECT, related_name="memberships", verbose_name=_("person")
    )
    roles = ArrayField(models.CharField(max_length=20, choices=Role), verbose_name=_("roles"))

    class Meta:
        verbose_name = _("membership")
        verbose_name_plural = _("memberships")
        constraints = [
            RowSecurity(owners=["organisation_id"]),
            models.UniqueConstraint(fields=["organisation", "person"], name="one_membership"),
        ]

    def __str__(self) -> str:
        return f"{self.person} · {self.organisation}"

    @property
    def role_labels(self) -> list[str]:
        return [str(Role(role).label) for role in self.roles]
