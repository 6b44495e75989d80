"""Requests to Braket and S3, through botocore.

Braket's own SDK is built on it too, but cannot set a task's token, and creates a bucket unasked.
"""

from __future__ import annotations

import logging
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from ketway.backends.faults import (
    CONNECT_SECONDS,
    REPLY_SECONDS,
    extra,
    http_fault,
    reading,
    scrubbed,
)
from ketway.backends.vendor import Busy, Refused, Unanswered
from ketway.ir.errors import KetwayError

if TYPE_CHECKING:
    from botocore.exceptions import ClientError
    from botocore.loaders import Loader
    from botocore.session import Session

_KEY_HINT = (
    "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, to current credentials"
    " that may use Braket."
)
_TELLTALE_LOGGERS = ("botocore.auth", "botocore.endpoint", "botocore.parsers")
"""At the level DEBUG they quote requests and replies, with a session's token or a role's keys."""
_thread = threading.local()


class Client:
    def __init__(self) -> None:
        self._session: Session | None = None
        self._services: dict[tuple[str, str], Any] = {}
        self._secrets: set[str] = set()

    def scrubbed(self, text: object) -> str:
        return scrubbed(re.sub(r"Signature=\w+", "Signature=***", str(text)), self._secrets)

    @contextmanager
    def service(self, name: str, region: str) -> Iterator[Any]:
        """Gives botocore's client, and turns what the `with` block raises into our faults."""
        with extra("braket"):
            from botocore import exceptions as aws
        from botocore.parsers import ResponseParserError

        try:
            with _unlogged(), reading("AWS's reply"):
                yield self._service(name, region)
        except aws.ClientError as error:
            raise self._answered(error) from None
        except (
            aws.EndpointConnectionError,
            aws.ConnectTimeoutError,
            aws.ProxyConnectionError,
        ) as error:
            raise Busy(f"AWS could not be reached: {self.scrubbed(error)}") from None
        except aws.ParamValidationError as error:
            raise Refused(f"AWS would not take the request: {self.scrubbed(error)}") from None
        except (aws.BotoCoreError, ResponseParserError) as error:
            raise Unanswered(f"AWS gave no reply: {self.scrubbed(error)}") from None

    def _service(self, name: str, region: str) -> Any:
        """No request to Braket has been made if this fails."""
        from botocore import exceptions as aws
        from botocore.config import Config

        try:
            session = self._sign_in()
            if (name, region) not in self._services:
                config = Config(
                    retries={"total_max_attempts": 1},
                    connect_timeout=CONNECT_SECONDS,
                    read_timeout=REPLY_SECONDS,
                )
                url = os.environ.get("BRAKET_ENDPOINT") if name == "braket" else None
                self._services[name, region] = session.create_client(
                    name, region, endpoint_url=url or None, config=config
                )
        except (aws.ConnectionError, aws.HTTPClientError) as error:
            raise Busy(f"cannot sign in to AWS: {self.scrubbed(error)}") from None
        except (aws.BotoCoreError, aws.ClientError, RuntimeError, ValueError) as error:
            raise Refused(f"cannot use AWS: {self.scrubbed(error)}", hint=_KEY_HINT) from None
        return self._services[name, region]

    def _sign_in(self) -> Session:
        """Reads the credentials, which renews those that can be renewed, and notes the secrets."""
        self._session = self._session or _new_session()
        credentials = self._session.get_credentials()
        if credentials is None:
            raise Refused("there are no credentials for AWS", hint=_KEY_HINT)
        current = credentials.get_frozen_credentials()
        # Word by word, since an error would quote a stray line end in one as an escape.
        for secret in (current.access_key, current.secret_key, current.token):
            self._secrets.update((secret or "").split())
        return self._session

    def _answered(self, error: ClientError) -> KetwayError:
        status = error.response["ResponseMetadata"]["HTTPStatusCode"]
        code, message = (error.response["Error"].get(key) or "" for key in ("Code", "Message"))
        text = self.scrubbed(f"{code}: {message}")
        if str(code).startswith("ExpiredToken"):
            return self._expired(text)
        return http_fault("AWS", status, text, key_hint=_KEY_HINT)

    def _expired(self, text: str) -> KetwayError:
        """Another program may have written new credentials since they were read."""
        stale, self._session, self._services = set(self._secrets), None, {}
        with _unlogged():
            self._service("braket", "us-east-1")
        kind = Refused if self._secrets == stale else Busy
        return kind(f"the credentials for AWS have expired: {text}", hint=_KEY_HINT)


@contextmanager
def _unlogged() -> Iterator[None]:
    """Only for ketway's own requests: the program's other use of botocore is logged as before."""
    for name in _TELLTALE_LOGGERS:
        logging.getLogger(name).addFilter(_is_safe)
    _thread.is_asking = True
    try:
        yield
    finally:
        _thread.is_asking = False


def _is_safe(record: logging.LogRecord) -> bool:
    return record.levelno > logging.DEBUG or not getattr(_thread, "is_asking", False)


def _new_session() -> Session:
    from botocore.session import Session

    session = Session()
    session.register_component("data_loader", _loader())
    session.set_config_variable("csm_enabled", False)
    session.set_config_variable("defaults_mode", "legacy")  # "auto" asks for instance metadata.
    if os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() != "false":
        session.get_component("credential_provider").remove("iam-role")
    return session


@cache
def _loader() -> Loader:
    """Shared, since reading the services' descriptions is most of the cost of a session."""
    from botocore.loaders import create_loader

    return create_loader()
