"""Where webhooks may go. It is asked when a job is submitted, and again before each delivery."""

from collections.abc import Collection

# The parser that sends the request, so that the host judged here is the host that is called.
import httpx


def why_refused(url: str, hosts: Collection[str]) -> str | None:
    """A listed `host` allows any port, and `host:port` only that one."""
    if not hosts:
        return "This service sends no webhooks: its operator has listed no hosts in RAILQUBO_WEBHOOK_HOSTS."
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        return "The webhook's address is not a valid URL."
    if parsed.userinfo:
        return "A webhook's address may not hold a user name or password. Verify its signature instead."
    host = parsed.raw_host.decode().lower()
    host = f"[{host}]" if ":" in host else host
    port = parsed.port or (443 if parsed.scheme == "https" else 80)
    if not 0 < port < 2**16 or not {host, f"{host}:{port}"} & {listed.lower() for listed in hosts}:
        return f"Webhooks to {host}:{port} are not allowed: the operator has not listed that host."
    return None
