"""A loopback web server that stands in for publishers and webhook receivers."""

import select
import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_after: int | None = None  # promise the whole body, send this many bytes, and hang up
    hang: bool = False  # say nothing until the server stops


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict  # names in lower case
    body: bytes


class StandIn:
    host = "127.0.0.1"
    tunnel_port = None

    def __init__(self):
        self.url = ""
        self.requests = []
        self.routes = {}
        self.stopping = threading.Event()

    def serve(self, path, *replies):
        """Answer `path` with each reply in turn, and the last from then on. Returns the path's URL.

        A reply is a Reply, a body, or a function from the Request to either.
        """
        self.routes[path] = list(replies)
        return self.url + path

    def received(self, path):
        return [request for request in self.requests if request.path == path]

    def reply_to(self, request):
        self.requests.append(request)
        waiting = self.routes.get(request.path) or [Reply("Not found", 404)]
        reply = waiting.pop(0) if len(waiting) > 1 else waiting[0]
        reply = reply(request) if callable(reply) else reply
        return reply if isinstance(reply, Reply) else Reply(reply)


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        standin, target = self.server.standin, urlsplit(self.path)
        headers = {name.lower(): value for name, value in self.headers.items()}
        sent = self.rfile.read(int(headers.get("content-length", 0)))
        reply = standin.reply_to(
            Request(self.command, unquote(target.path), dict(parse_qsl(target.query)), headers, sent)
        )
        if reply.hang:
            standin.stopping.wait()
            return
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(body), **reply.headers}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: reply.cut_after])

    do_GET = do_POST = answer

    def do_CONNECT(self):
        """As a proxy. Whatever host is asked for, the tunnel leads to the test's own server at `tunnel_port`."""
        standin = self.server.standin
        headers = {name.lower(): value for name, value in self.headers.items()}
        standin.requests.append(Request("CONNECT", self.path, {}, headers, b""))
        self.send_response(200 if standin.tunnel_port else 403)
        self.end_headers()
        if standin.tunnel_port:
            with socket.create_connection((StandIn.host, standin.tunnel_port)) as far:
                other = {self.connection: far, far: self.connection}
                while (ready := select.select(list(other), [], [], 5)[0]) and (data := ready[0].recv(2**16)):
                    other[ready[0]].sendall(data)

    def log_message(self, *_):
        pass


@contextmanager
def standin_server(tls=None):
    server = ThreadingHTTPServer((StandIn.host, 0), _Handler)
    server.standin = standin = StandIn()
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    standin.url = f"http{'s' * bool(tls)}://{StandIn.host}:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield standin
    finally:
        standin.stopping.set()
        server.shutdown()
        server.server_close()
