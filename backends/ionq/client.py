"""Requests to IonQ, through the HTTP client of its SDK.

Replies are read as plain JSON. The SDK's models raise on any word that is newer than they are, so
one such job in a list would hide all the others.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

from ketway.backends.faults import (
    CONNECT_SECONDS,
    REPLY_SECONDS,
    extra,
    http_fault,
    reading,
    scrubbed,
)
from ketway.backends.vendor import Busy, Refused, Unanswered

if TYPE_CHECKING:
    import httpx

_KEY_VARIABLES = ("IONQ_API_KEY", "IONQ_API_TOKEN")
_KEY_HINT = "Set IONQ_API_KEY to a current key from IonQ's cloud console."


class Client:
    @cached_property
    def _key(self) -> str:
        key = next(filter(None, (os.environ.get(name, "").strip() for name in _KEY_VARIABLES)), "")
        if not key:
            raise Refused("there is no key for IonQ", hint=_KEY_HINT)
        if not (key.isascii() and key.isprintable()):
            raise Refused("the key for IonQ holds characters that no key has", hint=_KEY_HINT)
        return key

    @cached_property
    def _http(self) -> httpx.Client:
        with extra("ionq"):
            from ionq_core.ionq_client import DEFAULT_BASE_URL, IonQClient
        import httpx

        url = os.environ.get("IONQ_API_URL") or DEFAULT_BASE_URL
        try:
            address = urlsplit(url)
            if address.scheme not in ("http", "https") or not httpx.URL(url).host:
                raise ValueError
        except (ValueError, httpx.InvalidURL):
            hint = f"Unset it, or write it like {DEFAULT_BASE_URL}"
            raise Refused("IONQ_API_URL is not a web address", hint=hint) from None
        with warnings.catch_warnings():
            if address.hostname in ("127.0.0.1", "localhost"):
                warnings.filterwarnings("ignore", ".*does not use HTTPS")
            timeout = httpx.Timeout(REPLY_SECONDS, connect=CONNECT_SECONDS)
            client = IonQClient(api_key=self._key, base_url=url, max_retries=0, timeout=timeout)
        return client.get_httpx_client()

    def scrubbed(self, text: object) -> str:
        return scrubbed(str(text), [self._key])

    @contextmanager
    def request(
        self,
        method: str,
        *path: str,
        query: Mapping[str, str | int] | None = None,
        body: str | None = None,
    ) -> Iterator[Any]:
        """Gives the reply. One that lacks what the `with` block looks for is as good as lost."""
        http = self._http
        import httpx
        from ionq_core.exceptions import APIConnectionError, APIError

        url = "/".join(quote(part, safe="") for part in path)
        headers = {"Content-Type": "application/json"} if body else None
        try:
            reply = http.request(method, url, params=query, content=body, headers=headers)
        except APIError as error:
            message = self.scrubbed(error.message)
            raise http_fault("IonQ", error.status_code, message, key_hint=_KEY_HINT) from None
        except (APIConnectionError, httpx.HTTPError) as error:
            if isinstance(error.__cause__, httpx.ConnectError | httpx.ConnectTimeout):
                raise Busy(f"IonQ could not be reached: {self.scrubbed(error)}") from None
            raise Unanswered(f"IonQ gave no reply: {self.scrubbed(error)}") from None
        with reading("IonQ's reply"):
            yield reply.json()
