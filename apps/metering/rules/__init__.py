"""Metering arithmetic as pure functions."""
