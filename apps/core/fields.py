"""Columns for the product's own kinds of value."""

import json
from typing import Any, ClassVar, TypeVar

from django.db import models

from apps.core import encryption, series, units
from apps.core.phrases import Phrase

_ST = TypeVar("_ST", contravariant=True)
_GT = TypeVar("_GT", covariant=True)


class ScaledField(models.BigIntegerField[_ST, _GT]):
    """An exact quantity. The API and the admin write it by its `scale`."""

    scale: ClassVar[units.Scale]


class EnergyField(ScaledField[_ST, _GT]):
    """Whole kWh."""

    scale = units.MWH


class PriceField(ScaledField[_ST, _GT]):
    """Thousandths of a 元 per MWh."""

    scale = units.YUAN_PER_MWH


class MoneyField(ScaledField[_ST, _GT]):
    """Fen."""

    scale = units.YUAN


class MonthField(models.DateField[_ST, _GT]):
    """The first day of a month."""


class SeriesField(models.BinaryField):
    """A month of hourly values, packed. See `apps.core.series`."""

    _pyi_private_set_type: series.Series | bytes
    _pyi_private_get_type: series.Series  # type: ignore[assignment]

    def from_db_value(self, value: bytes | None, *args: Any) -> series.Series | None:
        return None if value is None else series.unpack(value)

    def get_prep_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, bytes) else series.pack(value)


class PhraseField(models.JSONField):
    """A `Phrase`, kept untranslated so that each reader gets their own language."""

    def from_db_value(self, value: str | None, *args: Any, **kwargs: Any) -> Phrase | None:
        return None if value is None else Phrase.from_json(json.loads(value))

    def get_prep_value(self, value: Any) -> Any:
        return value.to_json() if isinstance(value, Phrase) else value


class EncryptedTextField(models.TextField[_ST, _GT]):
    """Text that a copy of the database does not give away. It cannot be searched."""

    def from_db_value(self, value: str | None, *args: Any) -> str | None:
        return encryption.decrypt(value.encode()).decode() if value else value

    def get_prep_value(self, value: Any) -> Any:
        return encryption.encrypt(value.encode()).decode() if value else value
