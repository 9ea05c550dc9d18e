"""The service's own addresses, as a caller behind a proxy has to see them.

None names a scheme or a host, which the caller knows better than the service does.
"""

from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

from railqubo.runtime.settings import PATH_PREFIX


def path_prefix(configured: str, headers: Headers) -> str:
    """What a proxy has cut from the path. The header needs no trust: it only shapes its sender's answer."""
    forwarded = headers.get("x-forwarded-prefix", "")
    return configured or (forwarded.rstrip("/") if forwarded and PATH_PREFIX.fullmatch(forwarded) else "")


def under_prefix(scope: Scope, prefix: str) -> Scope:
    """As ASGI describes an application below the root. The spec then names the prefix as its server."""
    return {**scope, "root_path": prefix, "path": prefix + scope["path"]} if prefix else scope


def public_location(location: str, path: str, prefix: str) -> str:
    """For a `Location` in the answer to a request for `path`."""
    target = urlsplit(location)
    if not target.netloc:
        return prefix + location if location.startswith("/") else location
    # Only the router names a host, when it mends a trailing slash. A relative way there needs no prefix.
    bare = path.rstrip("/")
    way = "../" * (len(path) - len(bare)) + quote(bare.rpartition("/")[2]) if bare != path else target.path
    return f"{way}?{target.query}" if target.query else way
