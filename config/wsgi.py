from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from apps.core import time_limits

application = get_wsgi_application()
time_limits.impose(time_limits.WEB)
# Import every view before gunicorn forks, so that no visitor waits for it.
get_resolver().url_patterns  # noqa: B018
