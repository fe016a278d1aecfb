"""Token, role, rate and size are checked before a request's body is parsed."""

from collections.abc import Awaitable, Callable, Collection
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from mcss_gate.service import messages, query_log
from mcss_gate.service.answer import Answer
from mcss_gate.service.refusal import RefusalError
from mcss_gate.service.roles import BODY_BYTES_A_FILE_BYTE, ROLES
from mcss_gate.service.tokens import Caller, admit

_ENVELOPE_BYTES = 1 << 16
_REFUSALS = {
    401: "The token is missing, unknown or revoked.",
    403: "The token's role does not allow this.",
    409: "This service has no keyring, or not the signing key of its receipts.",
    413: "Over the token's size limit.",
    422: "The request is malformed, or its code does not parse or cannot be marked.",
    429: "Over the token's rate limit, or its cap on near-copies.",
}


def guarded_router(engine: sa.Engine, roles: Collection[str]) -> APIRouter:
    return APIRouter(
        route_class=_guarded_route(engine, roles),
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses={
            status: {"model": messages.Problem, "description": text}
            for status, text in _REFUSALS.items()
        },
    )


def _guarded_route(engine: sa.Engine, roles: Collection[str]) -> type[APIRoute]:
    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Any]:
            handler = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                try:
                    return await _handle(request, handler, engine, roles)
                except RefusalError as refusal:
                    await run_in_threadpool(_log, engine, request, self.path, refusal)
                    return Answer({"detail": refusal.detail}, refusal.status, refusal.headers)

            return guarded

    return GuardedRoute


def check_sizes(caller: Caller, sizes: list[int]) -> None:
    if len(sizes) > (most := ROLES[caller.role].max_files):
        raise RefusalError(413, "too_large", f"this token may send {most:,} files a request")
    if max(sizes, default=0) > caller.max_file_bytes:
        detail = f"this token may send files of up to {caller.max_file_bytes:,} bytes"
        raise RefusalError(413, "too_large", detail)


async def _handle(
    request: Request,
    handler: Callable[[Request], Awaitable[Response]],
    engine: sa.Engine,
    roles: Collection[str],
) -> Response:
    caller = await run_in_threadpool(_admit, engine, request, roles)
    body = await _body(request, caller)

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


async def _body(request: Request, caller: Caller) -> bytes:
    limit = BODY_BYTES_A_FILE_BYTE * caller.max_file_bytes + _ENVELOPE_BYTES
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                detail = (
                    f"this token may send files of up to {caller.max_file_bytes:,} bytes, "
                    f"in requests of up to {limit:,}"
                )
                raise RefusalError(413, "too_large", detail)
    except ClientDisconnect:
        raise RefusalError(400, "malformed", "the request was cut off") from None
    return bytes(body)


def _log(engine: sa.Engine, request: Request, route: str, refusal: RefusalError) -> None:
    caller = request.state.caller
    entry = query_log.Entry(refusal.outcome, refusal.status)
    query_log.commit(engine, caller and caller.id, route, [entry])
