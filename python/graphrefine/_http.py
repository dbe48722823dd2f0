"""Requests to a service, with retries, and its problem documents as exceptions."""

import json
import uuid
from typing import IO, Any
from urllib.parse import urlencode

import urllib3

from ._errors import Error, Refusal, Unavailable

# The service sends these two with `Retry-After`. A proxy answers with the others while the service restarts.
TRANSIENT = (429, 503, 502, 504)
# Without a `Retry-After`, the waits double from this up to the longest: about a minute for the default retries.
BACKOFF_SECONDS = 0.25
LONGEST_BACKOFF_SECONDS = 15
CONNECT_SECONDS = 10


class Connection:
    def __init__(self, url: str, key: str | None, retries: int, timeout: float) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"the service's URL must begin with http:// or https://, unlike {url!r}")
        # Checked here, because http.client's own error would quote the key.
        if key is not None and not (key.isascii() and key.isprintable()):
            raise ValueError("the key must be printable ASCII, with no line end")
        self.url = url.rstrip("/")
        self._headers = {"Accept-Encoding": "gzip"} | ({"Authorization": f"Bearer {key}"} if key else {})
        # Every method is retried, since each POST is idempotent or has a key that makes it so.
        retry = urllib3.Retry(
            total=retries,
            other=0,
            allowed_methods=None,
            status_forcelist=TRANSIENT,
            backoff_factor=BACKOFF_SECONDS,
            backoff_max=LONGEST_BACKOFF_SECONDS,
            raise_on_status=False,
        )
        self._pool = urllib3.PoolManager(retries=retry, timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=timeout))

    def create(self, path: str, body: bytes | IO[bytes], content_type: str, **query: Any) -> Any:
        """A POST that stores one thing, however often it has to be sent."""
        headers = {"Content-Type": content_type, "Idempotency-Key": str(uuid.uuid4())}
        return self.call("POST", path, body, headers, **query)

    def call(
        self,
        method: str,
        path: str,
        body: bytes | IO[bytes] | None = None,
        headers: dict[str, str] | None = None,
        /,
        **query: Any,
    ) -> Any:
        url = self.url + path + (f"?{urlencode(query, doseq=True)}" if query else "")
        try:
            reply = self._pool.request(method, url, body=body, headers=self._headers | (headers or {}), redirect=False)
        except urllib3.exceptions.HTTPError as error:
            cause = getattr(error, "reason", error)
            raise Unavailable("unreachable", f"cannot reach {self.url}: {cause}") from error
        if reply.status == 204:
            return None
        try:
            document = json.loads(reply.data)
        except ValueError:
            document = None
        if reply.status < 300 and isinstance(document, dict):
            return document
        raise self._error(reply.status, document)

    def close(self) -> None:
        self._pool.clear()

    def _error(self, status: int, problem: Any) -> Error:
        if not (isinstance(problem, dict) and {"code", "detail"} <= problem.keys()):
            return Unavailable("unexpected_reply", f"{self.url} answered {status}, but not as graphrefine does")
        kind = Refusal if status < 500 else Unavailable
        return kind(problem["code"], problem["detail"], problem.get("field"), problem.get("choices"))
