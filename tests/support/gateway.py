"""A stand-in for an outside service, on loopback."""

import hashlib
import hmac
import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

SECRET = "shared"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        signed = f"{self.headers['X-Dianshi-Timestamp']}.".encode() + body
        is_ours = (
            self.headers["X-Dianshi-Signature"]
            == hmac.new(SECRET.encode(), signed, hashlib.sha256).hexdigest()
        )
        self.server.received.append(json.loads(body))
        self.send_response(self.server.status if is_ours else 401)
        self.end_headers()
        self.wfile.write(json.dumps(self.server.answer).encode())

    def log_message(self, *args):
        pass


@contextmanager
def gateway(settings, setting):
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.received, server.status, server.answer = [], 200, {}
        settings.WEBHOOK_SECRET = SECRET
        setattr(settings, setting, f"http://127.0.0.1:{server.server_port}/")
        Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
