"""Python loads this before each program. It refuses to look up any name, so a client reaches only the proxy."""

import sys


def refuse_other_hosts(event: str, arguments: tuple[object, ...]) -> None:
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", "localhost", "::1", None):
        raise OSError(f"the tests reach loopback alone, and not {arguments[0]}")


sys.addaudithook(refuse_other_hosts)
