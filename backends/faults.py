"""Turns what goes wrong in an SDK into the errors that an adapter may raise."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ketway.backends.vendor import Busy, Refused, Unanswered
from ketway.ir.errors import KetwayError
from ketway.transpile.target.device import Device

T = TypeVar("T")

CONNECT_SECONDS = 10
REPLY_SECONDS = 120

_SIGNED = re.compile(r"(?i)(\bsig(?:=|%3D)|\bbearer )[^\s&\"'<]+")
_LONGEST_MESSAGE = 1000


class Declined(Refused):
    """A refusal with its HTTP status, for a caller to which some statuses are no fault."""

    status: int


@contextmanager
def extra(name: str) -> Iterator[None]:
    """For the imports of an SDK that comes with the extra of this name."""
    try:
        yield
    except ImportError as error:
        message = f"the backend '{name}' needs the module {error.name}"
        raise Refused(message, hint=f"pip install 'ketway[{name}]'") from None


def check_native(device: Device, machine: str, gates: Collection[str]) -> None:
    """For a device file that is to stand for one of a vendor's machines."""
    if foreign := sorted(device.gates.difference(gates)):
        raise Refused(
            f"the device '{device.name}' cannot stand for {machine}, which lacks '{foreign[0]}'",
            hint="'ketway devices' shows the gates of each built-in device.",
        )


def scrubbed(text: str, secrets: Iterable[str | None] = ()) -> str:
    """The text as one printable line, without the secrets, a bearer token or a URL's signature."""
    # Word by word, since a stray line end in a key may be quoted as an escape.
    words = {word for secret in secrets for word in (secret or "").split()}
    for word in sorted(words, key=len, reverse=True):
        text = text.replace(word, "***")
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return _SIGNED.sub(r"\1***", line)


def http_fault(vendor: str, status: int, message: str, *, key_hint: str) -> KetwayError:
    """The error for a reply with this status. `message` is already scrubbed."""
    text = f"{vendor} answered {status}: {' '.join(message.split())[:_LONGEST_MESSAGE]}"
    if status == 429:
        return Busy(text)
    if status == 408 or not 400 <= status < 500:
        return Unanswered(text)
    declined = Declined(text, hint=key_hint if status in (401, 403) else "")
    declined.status = status
    return declined


def once_more_if_expired(request: Callable[[], T], forget_token: Callable[[], object]) -> T:
    """Repeats a request that was turned away with a 401, and so had no effect."""
    try:
        return request()
    except Declined as refusal:
        if refusal.status != 401:
            raise
    forget_token()
    return request()


@contextmanager
def beforehand() -> Iterator[None]:
    """For a step ahead of a request, such as signing in. If it fails, the request was not made."""
    try:
        yield
    except Unanswered as error:
        raise Busy(error.message) from None


def network_fault(vendor: str, error: BaseException) -> KetwayError:
    """The error for a request through urllib3 that got no reply. It names no URL."""
    from urllib3.exceptions import ConnectTimeoutError

    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    reason = getattr(chain[-1], "strerror", None) or type(chain[-1]).__name__
    # A refused connection and an unknown host are kinds of this too.
    if any(isinstance(link, ConnectTimeoutError) for link in chain):
        return Busy(f"{vendor} could not be reached: {reason}")
    return Unanswered(f"{vendor} gave no reply: {reason}")


@contextmanager
def reading(what: str, fault: type[KetwayError] = Unanswered) -> Iterator[None]:
    """For code that takes a vendor's document apart. The error quotes none of the document."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise fault(f"{what} is not in the form expected ({type(error).__name__})") from None
