from config.scratch_settings import *  # noqa: F403

# conftest.py starts an embedded server and fills in its address.
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "dianshi"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
PUBLIC_REQUESTS_PER_MINUTE = 100_000
WHITENOISE_AUTOREFRESH = True
