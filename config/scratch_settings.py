"""Settings with throwaway secrets and no installation, for commands that only read the code."""

import os
import secrets

os.environ.setdefault("DIANSHI_DATA", os.devnull)
os.environ.setdefault("DIANSHI_SECRET_KEY", secrets.token_urlsafe(48))
os.environ.setdefault("DIANSHI_ENCRYPTION_KEY", secrets.token_urlsafe(48))

from config.settings import *  # noqa: F403

# A checkpoint would outlive the throwaway database that it vouches for.
AUDIT_CHECKPOINTS = False
