"""Everything that differs between installations comes from the environment (docs/operations.md)."""

import json
import os
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
import django_stubs_ext

from apps.core.lanes import Lane

django_stubs_ext.monkeypatch()

env = os.environ.get
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates, static files and translations inside this package.
RESOURCES = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DATA_DIR = Path(os.environ["DIANSHI_DATA"])
DEMO = bool(env("DIANSHI_DEMO"))
SECRET_KEY = os.environ["DIANSHI_SECRET_KEY"]
ENCRYPTION_KEY = os.environ["DIANSHI_ENCRYPTION_KEY"]
PORTAL_URL = env("DIANSHI_URL", "http://127.0.0.1:8000").rstrip("/")
UNNAMED_CENTRE = "电力交易中心"
CENTRE_NAME = env("DIANSHI_CENTRE_NAME", UNNAMED_CENTRE)

INSTALLED_APPS = [
    "apps.portal",
    "apps.takeover",
    "apps.desk",
    "apps.disclosure",
    "apps.risk",
    "apps.lifecycle",
    "apps.settlement",
    "apps.monthly",
    "apps.retail",
    "apps.auctions",
    "apps.contracts",
    "apps.metering",
    "apps.guarantees",
    "apps.participants",
    "apps.rulebook",
    "apps.access",
    "apps.imports",
    "apps.documents",
    "apps.notices",
    "apps.doors",
    "apps.core",
    "apps.doors.apps.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "bootstrap",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

HOUSEKEEPING_APPS = {"access", "core", "documents", "doors", "imports", "notices", "portal"}
"""Only their background jobs run while the installation is being set up."""

MIDDLEWARE = [
    "apps.portal.health.HealthMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "apps.doors.middleware.HardeningMiddleware",
    "apps.auctions.pulse.PulseMiddleware",
    "apps.portal.monitoring.order_timing.OrderTimingMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "apps.access.middleware.ActorMiddleware",
    "apps.documents.storage.TidyingMiddleware",
    "apps.doors.idempotency.IdempotencyMiddleware",
    "apps.doors.middleware.RefusalMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "config.demo_urls" if DEMO else "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

DATABASES = {}
if database_url := env("DATABASE_URL"):
    DATABASES["default"] = dj_database_url.parse(
        database_url, conn_max_age=600, conn_health_checks=True
    )
    # A server that has vanished is given up on in half a minute, and the next one is tried.
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 10,
        "keepalives_idle": 15,
        "keepalives_interval": 5,
        "keepalives_count": 3,
        "tcp_user_timeout": 30_000,
        **DATABASES["default"].get("OPTIONS", {}),
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.portal.navigation.frame",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "apps.doors.templatetags.components",
                "apps.doors.templatetags.quantities",
            ],
        },
    }
]
FORM_RENDERER = "apps.doors.forms.PortalRenderer"

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [RESOURCES / "locale"]
FORMAT_MODULE_PATH = "config.formats"
TIME_ZONE = "Asia/Shanghai"

STATIC_URL = "/static/"
STATICFILES_DIRS = [RESOURCES / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 600
STORAGES = {
    "default": json.loads(env("DIANSHI_STORAGE", "null"))
    or {
        "BACKEND": "django.core.files.storage.FileSystemStorage",
        "OPTIONS": {"location": DATA_DIR / "files", "file_permissions_mode": 0o600},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Signing in

AUTH_USER_MODEL = "core.Person"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
LOGIN_URL = "access:sign_in"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 3600
SESSION_COOKIE_AGE = 12 * 3600
OTP_TOTP_ISSUER = "Dianshi"
OTP_ADMIN_HIDE_SENSITIVE_DATA = True
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_CALLABLE = "apps.access.forms.attempted_email"
AXES_CLIENT_IP_CALLABLE = "apps.doors.throttling.client_address"
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "access/locked_out.html"
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False

# Transport

ALLOWED_HOSTS = [urlsplit(PORTAL_URL).hostname or "", "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [PORTAL_URL]
CSRF_FAILURE_VIEW = "apps.doors.errors.csrf_failure"
BEHIND_PROXY = PORTAL_URL.startswith("https://")
if BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
PUBLIC_REQUESTS_PER_MINUTE = int(env("DIANSHI_PUBLIC_RATE", "120"))
METRICS_TOKEN = env("DIANSHI_METRICS_TOKEN", "")

# Outside services

EMAIL_HOST = env("DIANSHI_EMAIL_HOST", "")
EMAIL_PORT = int(env("DIANSHI_EMAIL_PORT", "587"))
EMAIL_HOST_USER = env("DIANSHI_EMAIL_USER", "")
EMAIL_HOST_PASSWORD = env("DIANSHI_EMAIL_PASSWORD", "")
EMAIL_USE_SSL = EMAIL_PORT == 465
EMAIL_USE_TLS = EMAIL_PORT == 587
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env("DIANSHI_EMAIL_FROM", "dianshi@localhost")
SMS_WEBHOOK_URL = env("DIANSHI_SMS_WEBHOOK", "")
FACE_CHECK_WEBHOOK_URL = env("DIANSHI_FACE_CHECK_WEBHOOK", "")
WEBHOOK_SECRET = env("DIANSHI_WEBHOOK_SECRET", "")
SIGNING_CERTIFICATE = env("DIANSHI_SIGNING_CERTIFICATE", "")
SIGNING_PASSPHRASE = env("DIANSHI_SIGNING_PASSPHRASE", "")
TIMESTAMP_URL = env("DIANSHI_TIMESTAMP_URL", "")
PDF_FONTS = Path(env("DIANSHI_PDF_FONTS") or "/usr/share/fonts/truetype/hanazono")

# Safekeeping

BACKUP_DIR = env("DIANSHI_BACKUP_DIR", "")
BACKUP_AT = env("DIANSHI_BACKUP_AT", "02:30")
BACKUPS_KEPT = int(env("DIANSHI_BACKUPS_KEPT", "14"))
BACKUP_RECIPIENTS = env("DIANSHI_BACKUP_RECIPIENTS", "").replace(",", " ").split()
AUDIT_CHECKPOINTS = True
CHECKPOINT_DIR = env("DIANSHI_CHECKPOINT_DIR", "")
ACCESS_LOG_DAYS = int(env("DIANSHI_ACCESS_LOG_DAYS", "400"))

# API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["apps.doors.api.authentication.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "apps.doors.api.parsers.ExactJSONParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_PAGINATION_CLASS": "apps.doors.api.pagination.NewestFirst",
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "apps.doors.api.parsers.AnyAccept",
    "DEFAULT_SCHEMA_CLASS": "apps.doors.api.schema.Schema",
    "EXCEPTION_HANDLER": "apps.doors.api.errors.handle",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Dianshi API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Without the default hook, choices are listed in place and their names cannot collide.
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

# Background work

SWEEP_SECONDS = Lane.SWEEP.sweep_seconds
CELERY_BROKER_URL = env("REDIS_URL", "memory://")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_timeout": 5,
    "socket_connect_timeout": 2,
    "max_retries": 0,
    # Nothing needs delivering again, and an acknowledgement that meets a restarting broker
    # would leave its worker waiting for ever.
    "ack_emulation": False,
}
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 700_000
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_DB_REUSE_MAX = None
"""A new connection for each task. One that is kept would be dead after PostgreSQL restarts."""
CELERY_TASK_QUEUES = {lane.queue: {"routing_key": lane.queue} for lane in Lane}
CELERY_TASK_ROUTES = {
    "apps.core.tasks.sweep": {"queue": Lane.SWEEP.queue},
    "apps.notices.tasks.deliver": {"queue": Lane.MESSAGES.queue},
}
CELERY_TASK_SOFT_TIME_LIMIT = Lane.WORK.task_options["soft_time_limit"]
CELERY_TASK_TIME_LIMIT = Lane.WORK.task_options["time_limit"]
CELERY_BEAT_SCHEDULE = {
    lane.key: {
        "task": "apps.core.tasks.sweep",
        "args": [lane.name],
        "schedule": lane.sweep_seconds,
        # Priority 0 is the highest. A sweep that could not start gives way to a later one.
        "options": lane.task_options
        | {"queue": lane.queue, "expires": lane.sweep_seconds + 10, "priority": 0},
    }
    for lane in Lane
    if lane.sweep_seconds
}
CELERY_TASK_DEFAULT_PRIORITY = 6

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
