"""Token, role, rate, size and shape are checked before a request's body is parsed."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from mcss_gate.service import messages, query_log
from mcss_gate.service.allowance import Allowance
from mcss_gate.service.answer import Answer
from mcss_gate.service.refusal import RefusalError
from mcss_gate.service.roles import BODY_BYTES_A_FILE_BYTE, ROLES, most_tokens
from mcss_gate.service.shape import check_shape, has_more_tokens
from mcss_gate.service.tokens import Caller, admit

_ENVELOPE_BYTES = 1 << 16
_SILENT_SECONDS = 30
_REFUSALS = {
    401: "The token is missing, unknown or revoked.",
    403: "The token's role does not allow this.",
    408: "The body stopped arriving.",
    409: "This service has no keyring, or not the signing key of its receipts.",
    413: "Over the token's size limit, or more values than the route takes.",
    422: "The request is malformed, or its code does not parse or cannot be marked.",
    429: "Over the token's rate limit, or its cap on near-copies.",
}

_Handler = Callable[[Request], Awaitable[Response]]


class Bounds(NamedTuple):
    """What keeps the memory of a router's requests small."""

    most_values: int
    """In the JSON of one body."""
    bytes_at_once: int
    """Of the bodies that are worked on together. The others wait."""


def guarded_router(engine: sa.Engine, roles: Collection[str], bounds: Bounds) -> APIRouter:
    return APIRouter(
        route_class=_guarded_route(_Guard(engine, roles, bounds)),
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses={
            status: {"model": messages.Problem, "description": text}
            for status, text in _REFUSALS.items()
        },
    )


def _guarded_route(guard: "_Guard") -> type[APIRoute]:
    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Any]:
            handler = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                try:
                    return await guard.handle(request, handler)
                except RefusalError as refusal:
                    # These hold the body and all that was built of it, and the log may be slow.
                    refusal.__traceback__ = refusal.__context__ = None
                    await run_in_threadpool(_log, guard.engine, request, self.path, refusal)
                    return Answer({"detail": refusal.detail}, refusal.status, refusal.headers)

            return guarded

    return GuardedRoute


def check_files(caller: Caller, texts: Sequence[str]) -> None:
    if len(texts) > (most := ROLES[caller.role].max_files):
        raise RefusalError(413, "too_large", f"this token may send {most:,} files a request")
    for text in texts:
        check_size(caller, len(text.encode(errors="surrogatepass")))


def check_size(caller: Caller, size: int) -> None:
    if size > caller.max_file_bytes:
        detail = f"this token may send files of up to {caller.max_file_bytes:,} bytes"
        raise RefusalError(413, "too_large", detail)


def check_density(caller: Caller, source: str) -> None:
    """Parsing takes memory by the word, and the densest source has many times the usual share."""
    if has_more_tokens(source, most := most_tokens(caller.max_file_bytes)):
        detail = f"this token may send files of up to {most:,} words, signs and lines"
        raise RefusalError(413, "too_large", detail)


class _Guard:
    def __init__(self, engine: sa.Engine, roles: Collection[str], bounds: Bounds) -> None:
        self.engine = engine
        self._roles = roles
        self._most_values = bounds.most_values
        self._work = Allowance(bounds.bytes_at_once)
        self._held: dict[int, Allowance] = {}
        """The bodies in memory, by token, so that a slow upload holds up no other token."""

    async def handle(self, request: Request, handler: _Handler) -> Response:
        caller = await run_in_threadpool(_admit, self.engine, request, self._roles)
        limit = BODY_BYTES_A_FILE_BYTE * caller.max_file_bytes + _ENVELOPE_BYTES
        async with self._held.setdefault(caller.id, Allowance(limit)).taking(_size(request, limit)):
            body = await _body(request, caller, limit)
            async with self._work.taking(len(body)):
                if len(body) > _ENVELOPE_BYTES:
                    await run_in_threadpool(check_shape, body, self._most_values)
                else:
                    check_shape(body, self._most_values)
                return await _parsed_and_handled(request, body, handler)


def _size(request: Request, limit: int) -> int:
    """The most that the body can come to."""
    if "Transfer-Encoding" in request.headers:
        return limit
    return int(request.headers.get("Content-Length", 0))


async def _parsed_and_handled(request: Request, body: bytes, handler: _Handler) -> Response:
    async def replay() -> dict[str, Any]:
        return {"type": "http.request", "body": body}

    try:
        return await handler(Request(request.scope, replay))
    except RequestValidationError as error:  # its own message would echo the source
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:100].encode(errors="replace").decode()
        detail = f"{place}: {first['msg']}; send application/json, as /openapi.json describes"
        raise RefusalError(422, "malformed", detail) from None
    except HTTPException:
        raise RefusalError(422, "malformed", "the body is not JSON") from None


def _admit(engine: sa.Engine, request: Request, roles: Collection[str]) -> Caller:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    caller, wait = admit(engine, token.strip()) if scheme.lower() == "bearer" else (None, 0)
    request.state.caller = caller
    if caller is None or caller.revoked is not None:
        detail = "this token is revoked" if caller else "this needs a valid bearer token"
        raise RefusalError(401, "unauthorised", detail, {"WWW-Authenticate": "Bearer"})
    if wait:
        detail = f"over this token's {caller.requests_a_minute} requests a minute; wait {wait} s"
        raise RefusalError(429, "rate_limited", detail, {"Retry-After": str(wait)})
    if caller.role not in roles:
        detail = f"this needs a {' or '.join(roles)} token, and that is a {caller.role} token"
        raise RefusalError(403, "forbidden", detail)
    return caller


async def _body(request: Request, caller: Caller, limit: int) -> bytes:
    body, chunks = bytearray(), request.stream()
    try:
        while chunk := await asyncio.wait_for(anext(chunks, b""), _SILENT_SECONDS):
            body += chunk
            if len(body) > limit:
                detail = (
                    f"this token may send files of up to {caller.max_file_bytes:,} bytes, "
                    f"in requests of up to {limit:,}"
                )
                raise RefusalError(413, "too_large", detail)
    except ClientDisconnect:
        raise RefusalError(400, "malformed", "the request was cut off") from None
    except TimeoutError:
        raise RefusalError(408, "malformed", "the request stopped arriving") from None
    return bytes(body)


def _log(engine: sa.Engine, request: Request, route: str, refusal: RefusalError) -> None:
    caller = request.state.caller
    entry = query_log.Entry(refusal.outcome, refusal.status)
    query_log.commit(engine, caller and caller.id, route, [entry])
