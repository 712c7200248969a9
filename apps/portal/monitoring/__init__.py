"""The signs that an installation is working, for `/healthz`, `/metrics` and the admin."""
