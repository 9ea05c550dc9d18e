"""Who is asking: the holder of an API key or, without keys, anyone but another web site."""

import hashlib
import hmac
import ipaddress
from contextvars import ContextVar
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from railqubo.runtime.settings import Settings
from service.http.refusals import Refusal

ANONYMOUS = ""
current_owner: ContextVar[str] = ContextVar("owner")
"""Of the request being served, so that no route can forget whose share its work counts against."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    def __init__(self, settings: Settings) -> None:
        keys = [key.get_secret_value().encode() for key in settings.api_keys]
        # Jobs are stored under a slow hash of the key, so a copy of the database does not give keys away.
        self._owners = [
            (_digest(key), hashlib.pbkdf2_hmac("sha256", key, b"railqubo job owner", 50_000).hex())
            for key in keys
        ]
        self._hosts = {"localhost", *(host.lower() for host in settings.allowed_hosts)}
        self._origins = settings.cors_origins

    def owner(self, method: str, headers: Headers) -> str:
        """Raises `Refusal`."""
        if self._owners:
            return self._holder(headers.get("authorization", ""))
        self._refuse_other_sites(method, headers)
        return ANONYMOUS

    def _holder(self, authorization: str) -> str:
        scheme, _, key = authorization.partition(" ")
        # Digests all have one length, and every one is compared: the time taken says nothing about any key.
        given = _digest(key.strip().encode("latin-1"))
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, given)]
        if matches and scheme.lower() == "bearer":
            return matches[0]
        detail = "Send an API key as `Authorization: Bearer KEY`."
        if key and scheme.lower() == "bearer":
            detail = "This API key is not one that the service knows."
        raise Refusal(401, detail, {"WWW-Authenticate": 'Bearer realm="railqubo"'})

    def _refuse_other_sites(self, method: str, headers: Headers) -> None:
        host = headers.get("host", "localhost").lower()
        if not self._is_own_name(host):
            # A site can point its own name at this machine, and its page is then "same-origin".
            raise Refusal(
                403,
                "Without API keys the service answers only at localhost or an IP address. "
                "Set RAILQUBO_API_KEYS, or list this name in RAILQUBO_ALLOWED_HOSTS.",
            )
        origin = headers.get("origin")
        if origin in self._origins:
            return
        is_foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        # A followed link shows the answer to the user, and not to the site that held the link.
        is_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        if is_foreign or (headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_link):
            raise Refusal(
                403,
                "Without API keys the service answers no page but its own or one in RAILQUBO_CORS_ORIGINS.",
            )

    def _is_own_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._hosts or host in self._hosts or ipaddress.ip_address(name) is not None
        except ValueError:
            return False


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
