"""Mail and SMS gateways on loopback that work, fail or hang, as their `mood` says."""

import json
from contextlib import contextmanager, suppress
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer
from threading import Thread
from types import SimpleNamespace


class Gateway(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port, self.mood, self.calls = self.server_address[1], "work", 0
        self.accepted = []
        """Each message's `id`, and for an SMS also `to` and `text`."""

    def finish_request(self, request, client_address):
        self.calls += 1
        with suppress(OSError, ValueError):  # The caller was killed.
            if self.mood == "hang":
                while request.recv(4096):
                    pass
            else:
                super().finish_request(request, client_address)


class _Sms(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))))
        if works := self.server.mood == "work":
            self.server.accepted.append(message)
        self.send_response(200 if works else 503)
        self.end_headers()

    def log_message(self, *args):
        pass


class _Mail(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 Hello\r\n" if self.server.mood == "work" else b"421 Later\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 Go on\r\n")
                self.receive()
            self.wfile.write(b"221 Bye\r\n" if line.upper().startswith(b"QUIT") else b"250 OK\r\n")

    def receive(self):
        lines = []
        for line in self.rfile:
            if line == b".\r\n":
                name = message_from_bytes(b"".join(lines))["Message-ID"].partition("@")[0]
                self.server.accepted.append({"id": int(name.rpartition(".")[2])})
                return
            lines.append(line)


@contextmanager
def gateways():
    """Yields `mail`, `sms`, and the `environment` that points an installation at them."""
    with Gateway(_Mail) as mail, Gateway(_Sms) as sms:
        for server in (mail, sms):
            Thread(target=server.serve_forever, args=[0.1]).start()
        environment = {
            "DIANSHI_EMAIL_HOST": "127.0.0.1",
            "DIANSHI_EMAIL_PORT": str(mail.port),
            "DIANSHI_SMS_WEBHOOK": f"http://127.0.0.1:{sms.port}/",
            "DIANSHI_WEBHOOK_SECRET": "shared",
        }
        try:
            yield SimpleNamespace(mail=mail, sms=sms, environment=environment)
        finally:
            mail.shutdown()
            sms.shutdown()
