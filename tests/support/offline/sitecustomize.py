"""Stops a Python process from reaching beyond loopback, and records each attempt in a file.

Python imports a module of this name as it starts, so with this folder on PYTHONPATH the processes
that a test starts are guarded too. Sockets that compiled code opens by itself are not seen.
"""

import os
import sys

RECORD = "KETWAY_TEST_TRESPASSES"
"""The variable that names the file."""

_LOOKUPS = {"socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"}
_CONTACTS = {"socket.connect", "socket.sendto", "socket.sendmsg"}


def is_local(host):
    import ipaddress

    if isinstance(host, bytes):
        host = host.decode(errors="replace")
    if host in (None, "", "localhost"):
        return True
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def check(event, arguments):
    if event in _LOOKUPS:
        host = arguments[0]
    elif event == "socket.getnameinfo":
        host = arguments[0][0]
    elif event in _CONTACTS and isinstance(arguments[1], tuple):  # Else it is a path, or None.
        host = arguments[1][0]
    else:
        return
    if not is_local(host):
        attempt = f"{event} {host}"
        with open(os.environ[RECORD], "a", encoding="utf-8") as record:
            print(attempt, file=record)
        raise PermissionError(f"a test may not reach beyond loopback: {attempt}")


if RECORD in os.environ:
    sys.addaudithook(check)
