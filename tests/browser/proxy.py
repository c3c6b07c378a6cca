"""A mock proxy on loopback. It names one user in the first request of each connection, and can be slow."""

import select
import socket
import socketserver
import threading
import time
from contextlib import suppress


class Proxy(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, port, user):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.port, self.user, self.url = port, user, f"http://127.0.0.1:{self.server_address[1]}"
        self.delay = lambda: 0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.port)) as app:
            header = f"\r\nX-Forwarded-User: {self.server.user}\r\n".encode()
            app.sendall(self.request.recv(65536).replace(b"\r\n", header, 1))
            while True:
                for end in select.select([app, self.request], [], [])[0]:
                    if not (data := end.recv(65536)):
                        return
                    time.sleep(self.server.delay())
                    (self.request if end is app else app).sendall(data)
