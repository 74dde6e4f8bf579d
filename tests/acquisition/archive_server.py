"""GNSS archives on loopback, over HTTP and FTP, that can be told to misbehave."""

import contextlib
import http.server
import socket
import socketserver
import threading


class Archive:
    """Serves `files` (path to bytes) while used as a context manager; `url` is its address.

    `faults[path]` lists what the next requests for the path get instead: a status, a (status, headers) pair, other
    content, "cut", "cut unannounced", "stall", or a function of the request headers that returns one of these or None.
    """

    def __init__(self, files=None, scheme="http", host="127.0.0.1"):
        self.files = dict(files or {})
        self.faults = {}
        self.requests = []  # (path, headers)
        self.closing = threading.Event()
        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Http if scheme == "http" else _Ftp)
        self._server.daemon_threads = True
        self._server.archive = self
        self.url = f"{scheme}://{host}:{self._server.server_address[1]}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def add_folder(self, folder):
        """Offer a folder's files at the top, where `--source URL` finds them by their standard names."""
        self.files |= {f"/{path.name}": path.read_bytes() for path in folder.iterdir() if path.is_file()}

    def count(self, path):
        return sum(asked == path for asked, _ in self.requests)

    def answer(self, path, headers):
        self.requests.append((path, headers))
        fault = self.faults[path].pop(0) if self.faults.get(path) else None
        fault = fault(headers) if callable(fault) else fault
        return self.files.get(path, 404) if fault is None else fault


class _Http(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        archive = self.server.archive
        answer = archive.answer(self.path, dict(self.headers))
        if isinstance(answer, int | tuple):
            status, headers = answer if isinstance(answer, tuple) else (answer, {})
            body = b""
        elif isinstance(answer, bytes):
            status, headers, body = 200, {"Content-Length": len(answer)}, answer
        else:
            whole = archive.files[self.path]
            status, body = 200, whole[: len(whole) // 2]
            headers = {} if answer == "cut unannounced" else {"Content-Length": len(whole)}
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)
        if answer == "stall":
            archive.closing.wait()

    def log_message(self, *arguments):
        pass


class _Ftp(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        archive = self.server.archive
        with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.suppress(ConnectionError):
            port = listener.getsockname()[1]
            replies = {"USER": "331 go on", "PASS": "230 in", "TYPE": "200 ok"}
            replies["PASV"] = f"227 passive (127,0,0,1,{port // 256},{port % 256})"
            self._reply("220 archive")
            for line in self.rfile:
                command, _, path = line.decode().strip().partition(" ")
                if command == "SIZE" and path in archive.files:
                    self._reply(f"213 {len(archive.files[path])}")
                elif command == "RETR" and (answer := archive.answer(path, {})) != 404:
                    self._reply("150 sending")
                    with listener.accept()[0] as channel:
                        channel.sendall(archive.files[path][:100] if answer == "cut" else answer)
                    self._reply("226 done")
                else:
                    self._reply(replies.get(command, "550 no"))

    def _reply(self, text):
        self.wfile.write(f"{text}\r\n".encode())
