"""Requests to IBM Quantum, through the REST layer of its SDK.

`QiskitRuntimeService` is not used. It resends a paid job after a 5xx, waits for ever for a reply,
pages without end if a count is too high, and sends the bare key when it cannot get a token.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

import requests
from ibm_cloud_sdk_core import ApiException
from ibm_cloud_sdk_core.authenticators import BearerTokenAuthenticator
from ibm_platform_services import GlobalSearchV2
from qiskit_ibm_runtime.accounts import AccountManager, AccountNotFoundError
from qiskit_ibm_runtime.accounts.utils import get_global_search_api_url
from qiskit_ibm_runtime.api.rest.runtime import Runtime
from qiskit_ibm_runtime.api.session import RetrySession
from qiskit_ibm_runtime.api.utils import default_runtime_url_resolver
from qiskit_ibm_runtime.exceptions import IBMError
from requests.adapters import HTTPAdapter

from ketway.backends import faults
from ketway.backends.vendor import Refused
from ketway.ir.errors import KetwayError, suggestion

T = TypeVar("T")

_KEY_HINT = "Set QISKIT_IBM_TOKEN to an API key of IBM Cloud."


class Connection:
    def __init__(self) -> None:
        """Takes the account from the variables, or else from ~/.qiskit/qiskit-ibm.json."""
        try:
            self._account = AccountManager.get().validate()
            self._forget_token()
        except (AccountNotFoundError, OSError):
            raise Refused("there is no key for IBM Quantum", hint=_KEY_HINT) from None
        except (IBMError, ValueError, TypeError, AttributeError):  # They may quote the key.
            hint = "Check the QISKIT_IBM_ variables, or else ~/.qiskit/qiskit-ibm.json."
            raise Refused("the account of IBM Quantum is not valid", hint=hint) from None
        self._secrets = {self._account.token}

    def ask(self, request: Callable[[Any], T]) -> T:
        """What `request` gets from the SDK's `Runtime`."""

        def attempt() -> T:
            with faults.beforehand(), self._translating():
                self._sign_in()
                api = self._api
            with self._translating():
                return request(api)

        return faults.once_more_if_expired(attempt, self._forget_token)

    def scrubbed(self, text: str) -> str:
        return faults.scrubbed(text, self._secrets)

    def _sign_in(self) -> None:
        try:
            with self._translating():
                self._secrets.add(self._tokens.get_token())
        except KetwayError as error:
            self._forget_token()  # Or the SDK would wait a minute before it asked again.
            if isinstance(error, Refused):
                raise Refused(error.message, hint=_KEY_HINT) from None
            raise

    def _forget_token(self) -> None:
        self._tokens = self._account.get_auth_handler().tm

    @cached_property
    def _api(self) -> Any:
        account, crn = self._account, self._instance()

        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            request.headers["Authorization"] = f"Bearer {self._tokens.access_token}"
            request.headers["Service-CRN"] = crn
            return request

        url = default_runtime_url_resolver(account.url, crn, account.private_endpoint)
        session = RetrySession(url, auth=sign, **self._route)
        for scheme in ("http://", "https://"):
            session.mount(scheme, _OneAttempt())
        return Runtime(session)

    @property
    def _route(self) -> dict[str, Any]:
        proxies = self._account.proxies
        return {"verify": self._account.verify, "proxies": proxies and proxies.urls}

    def _instance(self) -> str:
        """The CRN of the instance that pays. It is never guessed among several."""
        wanted: str = (self._account.instance or "").strip()
        if wanted.startswith("crn:"):
            return wanted
        known = dict(self._instances())
        chosen = [crn for crn, name in known.items() if wanted in (name, "", "auto")]
        if len(chosen) == 1:
            return chosen[0]
        if not known:
            raise Refused("this key of IBM Cloud has no instance of IBM Quantum", hint=_KEY_HINT)
        if not chosen:
            hint = suggestion(wanted, known.values())
            raise Refused(f"IBM has no instance named '{wanted}' for this key", hint=hint)
        names = ", ".join(sorted(known[crn] for crn in chosen))
        hint = "Set QISKIT_IBM_INSTANCE to the name or CRN of one."
        raise Refused(f"this key has several instances of IBM Quantum: {names}", hint=hint)

    def _instances(self) -> Iterator[tuple[str, str]]:
        search = GlobalSearchV2(BearerTokenAuthenticator(self._tokens.access_token))
        search.set_service_url(get_global_search_api_url(self._account.url))
        search.configure_service("global_search")
        search.disable_retries()
        seen: set[str] = set()
        cursor = None
        while True:
            page = search.search(
                query="service_name:quantum-computing",
                fields=["crn", "name", "doc"],
                search_cursor=cursor,
                limit=100,
                **self._route,
            ).get_result()
            fresh = [item for item in page["items"] if item["crn"] not in seen]
            seen.update(item["crn"] for item in fresh)
            usable = (item for item in fresh if item.get("doc", {}).get("extensions"))
            yield from ((item["crn"], item["name"]) for item in usable)
            if not fresh or not (cursor := page.get("search_cursor")):
                return

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            with faults.reading("IBM's reply"):
                yield
        except (IBMError, ApiException, requests.RequestException) as error:
            # The SDK's error for a 503 loses the status, but is raised over the one that has it.
            cause = error.__context__ if isinstance(error, IBMError) else error
            reply = getattr(cause, "http_response", getattr(cause, "response", None))
            if reply is None:
                raise faults.network_fault("IBM", error) from None
            status = reply.status_code
            message = self.scrubbed(str(ApiException(status, http_response=reply).message))
            raise faults.http_fault("IBM", status, message, key_hint=_KEY_HINT) from None


class _OneAttempt(HTTPAdapter):
    """Like any plain adapter it never resends. It also overrules the SDK's endless time-outs."""

    def send(self, request: Any, *args: Any, **options: Any) -> requests.Response:
        options["timeout"] = (faults.CONNECT_SECONDS, faults.REPLY_SECONDS)
        return super().send(request, *args, **options)
