"""Requests to an Azure Quantum workspace and its blob store, through the clients of their SDKs.

`Workspace` is not used. It resends after a 5xx, takes no time-outs, and by default looks for a key
at the metadata address and then opens a browser.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from azure.core.exceptions import AzureError, ClientAuthenticationError, HttpResponseError
from azure.core.rest import HttpRequest
from azure.identity import AzureCliCredential, ChainedTokenCredential, EnvironmentCredential
from azure.quantum._client import WorkspaceClient
from azure.quantum._client.models import BlobDetails
from azure.quantum._constants import ConnectionConstants
from azure.quantum._workspace_connection_params import WorkspaceConnectionParams
from azure.storage.blob import BlobClient, ContainerClient, ContentSettings

from ketway.backends import faults
from ketway.backends.vendor import Refused

T = TypeVar("T")

_KEY_HINT = "Set AZURE_QUANTUM_CONNECTION_STRING to the connection string of your workspace."


class Connection:
    def __init__(self) -> None:
        try:
            self._settings: Any = WorkspaceConnectionParams.from_env_vars()
        except (ValueError, KeyError):
            message = "the variables that name the Azure Quantum workspace are not valid"
            raise Refused(message, hint=_KEY_HINT) from None
        settings = self._settings
        self._workspace = settings.subscription_id, settings.resource_group, settings.workspace_name
        if not all(self._workspace):
            raise Refused("there is no key for Azure Quantum", hint=_KEY_HINT)
        self._credential = settings.credential or ChainedTokenCredential(
            EnvironmentCredential(**_one_attempt()), AzureCliCredential()
        )
        logging.getLogger("urllib3.connectionpool").addFilter(_hide_signatures)

    def ask(self, request: Callable[[Any, tuple[str, str, str]], T]) -> T:
        """What `request` gets, given the SDK's `services` and the names of the workspace."""

        def attempt() -> T:
            with faults.beforehand(), self._translating():
                services = self._client.services
            with self._translating():
                return request(services, self._workspace)

        if self._settings.api_key:
            return attempt()
        return faults.once_more_if_expired(attempt, lambda: None)  # The SDK forgets it by itself.

    def upload(self, container: str, text: str, content_type: str) -> tuple[str, str]:
        """Stores a job's input, and gives the signed URL of the container and the blob's own."""
        with faults.beforehand():
            signed = self._signed(container)
            try:
                with self._translating():
                    store = ContainerClient.from_container_url(signed, **_one_attempt())
                    blob = store.get_blob_client("inputData")
                    blob.upload_blob(text.encode(), content_settings=ContentSettings(content_type))
            except faults.Declined as refusal:
                if refusal.status != 409:  # An earlier attempt at this job stored it.
                    raise
        return signed, blob.url.partition("?")[0]

    def download(self, url: str) -> str:
        """The text of a blob. Any signature in `url` may have expired, so it is signed afresh."""
        with self._translating():
            blob = BlobClient.from_blob_url(url)
            signed = self._signed(blob.container_name, blob.blob_name)
            data = BlobClient.from_blob_url(signed, **_one_attempt()).download_blob().readall()
            return data.decode("utf-8-sig")

    def cancel(self, task: str) -> None:
        def request(api: Any, at: tuple[str, str, str]) -> None:
            try:
                api.jobs.cancel(*at, task)
            except HttpResponseError as error:
                if error.status_code != 204:  # The client takes this success for a fault.
                    raise

        self.ask(request)

    def scrubbed(self, text: str) -> str:
        return faults.scrubbed(text, [self._settings.api_key, os.getenv("AZURE_CLIENT_SECRET")])

    def _signed(self, container: str, blob: str | None = None) -> str:
        details = BlobDetails(container_name=container, blob_name=blob)
        return self.ask(lambda api, at: str(api.storage.get_sas_uri(*at, details)["sasUri"]))

    @cached_property
    def _client(self) -> WorkspaceClient:
        endpoint = os.getenv("AZURE_QUANTUM_ENDPOINT") or self._settings.quantum_endpoint
        return WorkspaceClient(endpoint or self._locate(), self._credential, **_one_attempt())

    def _locate(self) -> str:
        """Asks Azure's management service where the workspace is served."""
        scopes = [ConnectionConstants.ARM_CREDENTIAL_SCOPE]
        manager = WorkspaceClient(
            self._settings.arm_endpoint,
            self._credential,
            credential_scopes=scopes,
            **_one_attempt(),
        )
        path = "/subscriptions/{}/resourceGroups/{}/providers/Microsoft.Quantum/workspaces/{}"
        query = {"api-version": ConnectionConstants.DEFAULT_ARM_WORKSPACE_API_VERSION}
        reply = manager.send_request(
            HttpRequest("GET", path.format(*self._workspace), params=query)
        )
        reply.raise_for_status()
        return str(reply.json()["properties"]["endpointUri"])

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            with faults.reading("Azure's reply"):
                yield
        except AzureError as error:
            message = self.scrubbed(str(error.message).partition("\n")[0])
            status = error.status_code if isinstance(error, HttpResponseError) else None
            if status:
                raise faults.http_fault("Azure", status, message, key_hint=_KEY_HINT) from None
            if isinstance(error, ClientAuthenticationError):
                hint = f"Run 'az login'. Or: {_KEY_HINT}"
                raise Refused("no sign-in to Azure gave a token", hint=hint) from None
            raise faults.network_fault("Azure", error) from None


def _one_attempt() -> dict[str, Any]:
    connect, reply = faults.CONNECT_SECONDS, faults.REPLY_SECONDS
    return {"retry_total": 0, "connection_timeout": connect, "read_timeout": reply}


def _hide_signatures(record: logging.LogRecord) -> bool:
    """At the level DEBUG, urllib3 logs each URL with its query."""
    if "sig=" in (message := record.getMessage()):
        record.msg, record.args = faults.scrubbed(message), ()
    return True
