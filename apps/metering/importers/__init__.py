"""The files that bring readings, prices and day-ahead volumes."""

from apps.metering.importers import energy, prices

__all__ = ["energy", "prices"]
