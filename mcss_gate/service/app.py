"""The service's routes."""

import json
import logging
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, FastAPI, Request

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.config.fitting import catalogue_of, identity_for
from mcss_gate.errors import ConfigError, MarkingError, SourceError
from mcss_gate.service import messages, query_log, receipt_routes
from mcss_gate.service.answer import Answer
from mcss_gate.service.archive import DatabaseArchive
from mcss_gate.service.certificate import hash_of, public_key_of
from mcss_gate.service.guard import Bounds, check_density, check_files, guarded_router
from mcss_gate.service.query_log import Entry
from mcss_gate.service.refusal import RefusalError
from mcss_gate.service.settings_wire import settings_from_json
from mcss_gate.service.tokens import Caller
from mcss_gate.service.verdicts import Verdicts
from mcss_gate.service.wire import match_to_json, model_to_json
from mcss_gate.version import __version__
from mcss_gate.watermark.marking.detect import find_matches
from mcss_gate.watermark.marking.embed import Marked, embed
from mcss_gate.watermark.marking.markdown import embed_markdown
from mcss_gate.watermark.marking.novelty import NewUnits
from mcss_gate.watermark.schemes.keys import Keyring, Secret
from mcss_gate.watermark.schemes.readings import Readings

_DETECTION = Bounds(most_values=20_000, bytes_at_once=1 << 18)
_MARKING = Bounds(most_values=100_000, bytes_at_once=1 << 18)
_SCORING = Bounds(most_values=100_000, bytes_at_once=1 << 21)
_OLD_CLIENT = (
    "its keyring has `format: 2`, and this client reads only format 1, so it would miss marks; "
    "upgrade mcss-gate"
)


def create_app(engine: sa.Engine, keyring: Keyring, signing_key: Secret) -> FastAPI:
    # The interactive pages are off because they load scripts from another host.
    app = FastAPI(title="mcss-gate", version=__version__, docs_url=None, redoc_url=None)
    archive = DatabaseArchive(engine, signing_key)
    app.include_router(receipt_routes.recording(engine, archive))
    app.include_router(receipt_routes.finding(engine, archive))
    app.include_router(_detection(engine, keyring, Verdicts(engine, keyring, signing_key)))
    app.include_router(_scoring(engine, keyring))
    app.include_router(_marking(engine, keyring))

    @app.get("/health", summary="Whether the service and its database answer")
    def health() -> messages.Health:
        with engine.begin() as connection:
            connection.execute(sa.select(1))
        return messages.Health(status="ok")

    @app.get("/v1/public-key", summary="The key that checks certificates")
    def public_key() -> messages.PublicKey:
        return messages.PublicKey(public_key=public_key_of(signing_key))

    @app.exception_handler(sa.exc.SQLAlchemyError)
    def database_failed(_: Request, error: Exception) -> Answer:
        logging.getLogger("uvicorn.error").error("database: %s", str(error).partition("\n")[0])
        return Answer({"detail": "the database is not available"}, 503)

    return app


def _caller(
    request: Request, keyring: Keyring, sources: Sequence[str] = (), others: Sequence[str] = ()
) -> Caller:
    """Whoever asks, once the Python `sources` and the other texts are within their limits."""
    if not keyring.providers:  # "no mark" would be no answer
        raise RefusalError(409, "no_keyring", "this service has no keyring; it only keeps receipts")
    caller: Caller = request.state.caller
    check_files(caller, [*sources, *others])
    for source in sources:
        check_density(caller, source)
    return caller


def _detection(engine: sa.Engine, keyring: Keyring, verdicts: Verdicts) -> APIRouter:
    router = guarded_router(engine, ["verifier", "gate", "provider"], _DETECTION)

    @router.post("/v1/detect", response_model=messages.Verdict)
    def detect(body: messages.DetectRequest, request: Request) -> Answer:
        """Test one file against every provider."""
        [entry] = verdicts.about(
            [body], _caller(request, keyring, [body.source]), "/v1/detect"
        ).files
        return Answer(entry.result or {"detail": entry.detail}, entry.status)

    @router.post("/v1/detect/batch", response_model=messages.BatchVerdict)
    def detect_batch(body: messages.BatchRequest, request: Request) -> Answer:
        """Test the files of a change. A gate also gets what they show only together."""
        caller = _caller(request, keyring, [file.source for file in body.files])
        return Answer(verdicts.about(body.files, caller, "/v1/detect/batch"))

    return router


def _scoring(engine: sa.Engine, keyring: Keyring) -> APIRouter:
    router = guarded_router(engine, ["gate"], _SCORING)
    needed_format = 2 if keyring.has_format_2 else 1

    @router.get("/v1/keyring", response_model=messages.Described)
    def describe_keyring(request: Request) -> Answer:
        """What `scan --service` must know before it reads files."""
        query_log.commit(engine, request.state.caller.id, "/v1/keyring", [Entry("described")])
        models = [
            {"provider": p.name, **model_to_json(m)} for p in keyring.providers for m in p.models
        ]
        return Answer(
            {
                "identities": keyring.identities,
                "sequential": keyring.has_sequential,
                "format": needed_format,
                "models": models,
            }
        )

    @router.post("/v1/score", response_model=messages.Scored)
    def score(body: messages.ScoreRequest, request: Request) -> Answer:
        """Score sites that the client has read, so that the source stays with it."""
        if body.format < needed_format:
            raise RefusalError(422, "old_format", _OLD_CLIENT)
        sites = [f"{each.get('anchors')}{each.get('natural', '')}" for each in body.readings]
        caller = _caller(request, keyring, others=sites)
        hashes = [hash_of(json.dumps(each)) for each in body.readings]
        batch = (_readings(each, body.format) for each in body.readings)
        found = [find_matches(readings, keyring, body.least_bits) for readings in batch]
        entries = []
        for sent, matches in zip(hashes, found, strict=True):
            models = ["/".join(m.identity) for m in matches if m.evidence_bits >= DEFAULT_THRESHOLD]
            outcome = "attributed" if models else "no_mark"
            entries.append(Entry(outcome, 200, sent, models))
        query_log.commit(engine, caller.id, "/v1/score", entries)
        return Answer({"matches": [list(map(match_to_json, matches)) for matches in found]})

    return router


def _readings(data: dict[str, Any], version: int) -> Readings:
    try:
        return Readings.from_json(data)
    except (KeyError, TypeError, ValueError):
        detail = f"these are not readings of format {version}"
        raise RefusalError(422, "malformed", detail) from None


def _marking(engine: sa.Engine, keyring: Keyring) -> APIRouter:
    router = guarded_router(engine, ["provider"], _MARKING)

    @router.post("/v1/embed", response_model=messages.Embedded)
    def embed_source(body: messages.EmbedRequest, request: Request) -> Answer:
        """Mark code as the output of one of the token's provider's models."""
        caller = _caller(request, keyring, [body.source], [body.prose])
        # With other providers' keys, a refusal to mark over them would be an uncapped oracle.
        own = Keyring(tuple(each for each in keyring.providers if each.name == caller.provider))
        try:
            named = identity_for(body.names, catalogue_of(own)) if body.names else body.model
            provider, model = own.find(named)
        except ConfigError:
            detail = f"this token marks only as a model of the provider {caller.provider}"
            detail += ", and none has that name among its `aliases`" * bool(body.names)
            raise RefusalError(403, "forbidden", detail) from None
        try:
            marked = _mark(body.model_copy(update={"model": named}), own)
        except (ConfigError, SourceError, MarkingError) as error:
            raise RefusalError(422, "not_marked", f"left as it was: {error}") from None
        entry = Entry("embedded", 200, hash_of(marked.source), [f"{provider.name}/{model.id}"])
        query_log.commit(engine, caller.id, "/v1/embed", [entry])
        return Answer(messages.Embedded(**marked._asdict(), attributable=marked.attributable))

    return router


def _mark(body: messages.EmbedRequest, keyring: Keyring) -> Marked:
    how = body.model_dump(include={"script", "style", "force", "line_length"})
    try:
        how["settings"] = None if body.settings is None else settings_from_json(body.settings)
    except ValueError:
        raise RefusalError(422, "malformed", "these are not settings that it knows") from None
    if not body.markdown:
        since = None if body.units is None else NewUnits(body.units)
        return embed(body.source, keyring, body.model, since=since, prose=body.prose, **how)
    text, blocks = embed_markdown(body.source, keyring, body.model, **how)
    bits = max((block.marked.evidence_bits for block in blocks if block.marked), default=0.0)
    return Marked(text, bits, text != body.source)
