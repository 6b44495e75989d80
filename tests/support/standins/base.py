"""What the vendors' stand-ins share: a loopback server, scripted faults and a record of tasks.

    with IonqStandIn() as server:
        os.environ.update(server.environment())
        server.fail("send", Fault(drop=True, acts=True))
        server.fates.append(Fate(polls=2, end="failed"))
        ...
        assert [task.key for task in server.tasks.values()] == [key]

A stand-in gives `routes`, `environment`, `authorised` and `error`. Its handlers run one at a time,
take a `Request`, and return a `Reply` or raise `Rejected`.
"""

import json
import re
import threading
import uuid
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

STEPS = ("auth", "list", "describe", "send", "find", "status", "fetch", "cancel")
SECRET = "s3cret-of-the-stand-in"
"""The key that every stand-in accepts, and that must appear in no message."""


@dataclass
class Request:
    method: str
    path: str
    query: dict[str, str]
    headers: Message
    body: bytes
    step: str | None = None
    parts: tuple[str, ...] = ()
    """The groups of its route's pattern, percent-decoded."""

    def json(self):
        return json.loads(self.body)


@dataclass
class Reply:
    body: Any = b""
    """Bytes, or else a JSON value."""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)


class Rejected(Exception):
    """Raised by a handler, to answer with an error in the vendor's form."""

    def __init__(self, status, message):
        super().__init__(message)
        self.status, self.message = status, message


def demand(holds, message):
    if not holds:
        raise Rejected(400, message)


class Route(NamedTuple):
    method: str
    pattern: str
    """A regular expression for the whole path, as it is sent."""
    step: str
    handler: Callable[[Request], Reply]


@dataclass(frozen=True, kw_only=True)
class Fault:
    """What befalls one request. With none of `status`, `drop` and `expired`, it is served."""

    status: int | None = None
    """Answer with this error, such as 429 or 503."""
    drop: bool = False
    """Close the connection without a reply."""
    expired: bool = False
    """Answer that the token has expired."""
    acts: bool = False
    """Carry the request out before failing in one of those ways."""
    before: Callable[[], object] | None = None
    """Called once the request is read, and before anything is done: say, to kill the client."""
    after: Callable[[], object] | None = None
    """Called just before the reply."""


@dataclass(frozen=True, kw_only=True)
class Fate:
    """What becomes of a task."""

    polls: int = 0
    """How many requests for its status find it waiting."""
    waiting: str = "queued"
    """Its state until then: "queued", "running", or "strange" for a word that no SDK knows."""
    end: str = "done"
    """Its state from then on: "done", "failed", "cancelled" or "strange"."""


@dataclass(kw_only=True)
class Task:
    key: str | None
    """The client's key, wherever this vendor lets it be put."""
    machine: str
    shots: int
    request: Any
    result: Any
    """What the simulation gave, in whatever form the stand-in needs."""
    fate: Fate
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    polls: int = 0

    @property
    def state(self):
        """As the latest poll found it."""
        waits = self.fate.polls > 0 and self.polls <= self.fate.polls
        return self.fate.waiting if waits else self.fate.end

    def poll(self):
        self.polls += 1
        return self.state

    def cancel(self):
        """Whether it was in time."""
        in_time = self.state in ("queued", "running", "strange")
        if in_time:
            self.fate = Fate(end="cancelled")
        return in_time


class StandIn(ABC):
    vendor: str
    """What comes before the colon in a backend's name."""
    machines: tuple[str, ...]
    """What may come after it."""

    def __init__(self):
        self.tasks: dict[str, Task] = {}
        """By id, oldest first."""
        self.requests: list[Request] = []
        self.fates: deque[Fate] = deque()
        """For the next tasks to be created. The rest get `usual_fate`."""
        self.usual_fate = Fate()
        self.page_size = 2
        self._faults = defaultdict(deque)
        self._crashes = []
        self._serving = threading.RLock()

    @abstractmethod
    def routes(self) -> list[Route]: ...

    @abstractmethod
    def environment(self) -> dict[str, str]:
        """The variables that point the vendor's SDK here, with a key."""

    @abstractmethod
    def authorised(self, request) -> bool: ...

    @abstractmethod
    def error(self, request, status, message) -> Reply:
        """An error in the vendor's form."""

    def expire(self, request) -> Reply:
        """The answer to an expired token. A vendor that issues tokens also forgets it here."""
        return self.error(request, 401, "The token has expired")

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop()
        if self._crashes:
            raise self._crashes[0]

    def stop(self):
        """From now on, connections are refused."""
        self._server.shutdown()
        self._server.server_close()

    def fail(self, step, *faults):
        """Each of the next requests of this step meets one fault. `Fault()` lets one pass."""
        assert step in STEPS, step
        self._faults[step].extend(faults)

    def settle(self):
        """Waits for the request in hand, as after killing its client, and drops unused faults."""
        with self._serving:
            self._faults.clear()

    def count(self, step):
        return sum(request.step == step for request in self.requests)

    def create(self, **fields):
        """Records a new task, from the fields of `Task`."""
        task = Task(fate=self.fates.popleft() if self.fates else self.usual_fate, **fields)
        self.tasks[task.id] = task
        return task

    def task(self, task_id):
        if task_id not in self.tasks:
            raise Rejected(404, f"There is no task {task_id}")
        return self.tasks[task_id]

    def page(self, items, cursor):
        """The items from a cursor on, and the next cursor or None."""
        start = int(cursor or 0)
        end = start + self.page_size
        return items[start:end], str(end) if end < len(items) else None

    def serve(self, request):
        """The reply, or None to drop the connection."""
        with self._serving:
            try:
                return self._serve(request)
            except Exception as crash:
                self._crashes.append(crash)
                return self.error(request, 400, f"The stand-in crashed: {crash!r}")

    def _serve(self, request):
        handler = self._route(request)
        self.requests.append(request)
        waiting = self._faults[request.step]
        fault = waiting.popleft() if waiting else Fault()
        if fault.before:
            fault.before()
        reply = None
        if fault.acts or not (fault.status or fault.drop or fault.expired):
            reply = self._act(handler, request)
        if fault.status:
            reply = self.error(request, fault.status, "A scripted fault")
        if fault.expired:
            reply = self.expire(request)
        if fault.after:
            fault.after()
        return None if fault.drop else reply

    def _route(self, request):
        for route in self.routes():
            match = route.method == request.method and re.fullmatch(route.pattern, request.path)
            if match:
                request.step = route.step
                request.parts = tuple(unquote(part) for part in match.groups(""))
                return route.handler
        raise LookupError(f"no route for {request.method} {request.path}")

    def _act(self, handler, request):
        try:
            if request.step != "auth" and not self.authorised(request):
                # Some servers do repeat a wrong key, and an adapter must not pass it on.
                raise Rejected(401, f"Not authorised: {request.headers['Authorization']}")
            return handler(request)
        except Rejected as rejection:
            return self.error(request, rejection.status, rejection.message)


class _Handler(BaseHTTPRequestHandler):
    """One request a connection, so that a forked client shares none with its parent."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):  # The client was killed.
            self.handle_one_request()

    def answer(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            return
        url = urlsplit(self.path)
        request = Request(self.command, url.path, dict(parse_qsl(url.query)), self.headers, body)
        reply = self.server.stand_in.serve(request)
        if reply is None:
            return
        headers = {"Connection": "close"}
        content = reply.body
        if not isinstance(content, bytes):
            content = json.dumps(content).encode()
            headers["Content-Type"] = "application/json"
        self.send_response(reply.status)
        for name, value in (headers | {"Content-Length": len(content)} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    def log_message(self, *_):
        pass
