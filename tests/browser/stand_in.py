"""A tile server on the loopback address. It serves red tiles, and any page that it is given."""

import io
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image


def red_tile():
    Image.new("RGB", (256, 256), "red").save(file := io.BytesIO(), "PNG")
    return file.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        is_tile = self.path.endswith(".png")
        if is_tile:
            self.server.asked[self.path] = self.headers.get("Referer")
        self.send_response(200)
        self.send_header("Content-Type", "image/png" if is_tile else "text/html; charset=utf-8")
        self.send_header("Access-Control-Allow-Origin", "*")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(red_tile() if is_tile else self.server.page.encode())

    def log_message(self, *_):
        pass


class StandIn(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.origin = f"http://127.0.0.1:{self.server_port}"
        self.address = self.origin + "/{z}/{x}/{y}.png"
        self.asked = {}  # each tile's path, with the referrer that came with it
        self.page = ""


@contextmanager
def running_stand_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()
