"""Bounds a request's body as it arrives, however it is chunked or compressed and whoever reads it."""

import asyncio
import zlib

from starlette.datastructures import Headers
from starlette.types import Message, Receive

from railqubo.job import InputFault
from railqubo.runtime.settings import how_to_raise
from service.http.refusals import Refusal

_STALLED_AFTER_S = 60
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class BoundedBody:
    """An ASGI `receive` that gives the decoded body, and raises `Refusal` past the limit."""

    def __init__(self, receive: Receive, headers: Headers, limit: int) -> None:
        self._receive, self._limit = receive, limit
        self._received = self._inflated = 0
        self._is_complete = False
        encoding = headers.get("content-encoding", "").strip().lower()
        if encoding not in ("", "identity", "gzip", "x-gzip", "deflate"):
            raise Refusal(
                415, "Send the body plain, or with `Content-Encoding: gzip`.", {"Accept-Encoding": "gzip"}
            )
        self._inflater = None if encoding in ("", "identity") else zlib.decompressobj(_GZIP_OR_ZLIB)
        self._require_within(int(headers.get("content-length", 0)))

    async def __call__(self) -> Message:
        try:
            async with asyncio.timeout(None if self._is_complete else _STALLED_AFTER_S):
                message = await self._receive()
        except TimeoutError:
            raise Refusal(408, f"Nothing more of the body came for {_STALLED_AFTER_S} s.") from None
        if message["type"] != "http.request":
            return message
        self._is_complete = not message.get("more_body")
        self._received += len(message.get("body", b""))
        self._require_within(self._received)
        if self._inflater is None or not self._received:
            return message
        return {**message, "body": await asyncio.to_thread(self._inflate, message.get("body", b""))}

    def _inflate(self, chunk: bytes) -> bytes:
        assert self._inflater is not None
        parts = []
        while chunk:
            if self._inflater.eof:  # A gzip stream may have several members.
                self._inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
            try:
                parts.append(self._inflater.decompress(chunk, self._limit - self._inflated + 1))
            except zlib.error:
                raise Refusal(400, "The body is not compressed as its Content-Encoding says.") from None
            self._inflated += len(parts[-1])
            self._require_within(self._inflated)
            chunk = self._inflater.unused_data
        if self._is_complete and not self._inflater.eof:
            raise Refusal(400, "The compressed body is cut short.")
        return b"".join(parts)

    def _require_within(self, size: int) -> None:
        if size > self._limit:
            detail = (
                f"The body is larger than the limit of {self._limit:,} bytes, counted after decompression."
                + how_to_raise("body_bytes")
            )
            raise Refusal(413, detail, errors=[InputFault(pointer="", detail=detail)])
