"""HTTP/1.1 that declines an offer to change protocols, and still reads the request that made it.

Java's HttpClient and `curl --http2` offer `Upgrade: h2c` with every first request. httptools takes the offer
for accepted, and skips the body. Uvicorn's other parser, h11, does not, but costs more for every request.
"""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.http.refusals import MEDIA_TYPE, Refusal, written


class UpgradeDecliningProtocol(HttpToolsProtocol):
    """Has a new parser read such a request again, without the offer."""

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as upgrade:
                if not self._is_offer():
                    return
                data = self._head_without_offer() + data[upgrade.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
            except httptools.HttpParserError:
                self.logger.warning("Invalid HTTP request received.")
                self.send_400_response("Invalid HTTP request received.")
                return

    def send_400_response(self, msg: str) -> None:
        """In the form of every other error, where Uvicorn would send plain text."""
        body = written(Refusal(400, "This is not valid HTTP, or its address is longer than 65,535 bytes."))
        head = f"HTTP/1.1 400 Bad Request\r\ncontent-type: {MEDIA_TYPE}\r\ncontent-length: {len(body)}\r\n"
        self.transport.write(f"{head}connection: close\r\n\r\n".encode() + body)
        self.transport.close()

    def on_headers_complete(self) -> None:
        if not self._is_offer():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self._is_offer():
            super().on_message_complete()

    def _is_offer(self) -> bool:
        return self.parser.should_upgrade() and any(name == b"upgrade" for name, _ in self.headers)

    def _head_without_offer(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])
