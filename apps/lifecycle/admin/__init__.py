from apps.lifecycle.admin import oversight, register

__all__ = ["oversight", "register"]
