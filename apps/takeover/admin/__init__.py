from apps.takeover.admin import claims, set_up, trials

__all__ = ["claims", "set_up", "trials"]
