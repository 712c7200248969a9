"""Billing and risk as pure functions."""
