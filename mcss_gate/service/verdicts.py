"""Detection for a caller: in full for a gate, and capped and bare for anyone else."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.errors import SourceError
from mcss_gate.finders.watermark.detector import LocalDetector
from mcss_gate.finders.watermark.marks import FileSites, Pool
from mcss_gate.service import certificate, query_log
from mcss_gate.service.messages import (
    BatchEntry,
    BatchVerdict,
    DetectRequest,
    FileFinding,
    Identity,
    PooledFinding,
    Verdict,
)
from mcss_gate.service.probes import CAP, Probes
from mcss_gate.service.query_log import Entry
from mcss_gate.service.sketch import sketch_of
from mcss_gate.service.tokens import Caller
from mcss_gate.source.decoding import as_text
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import Match, find_matches
from mcss_gate.watermark.marking.mapping import map_sites
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Keyring, Secret

_CAPPED = (
    f"this token has had its {CAP} answers about this file and its near-copies; "
    "an identical resubmission still gets its stored answer"
)


class Verdicts:
    """Each method commits its entries to the log before it returns."""

    def __init__(self, engine: sa.Engine, keyring: Keyring, signing_key: Secret) -> None:
        self._engine = engine
        self._keyring = keyring
        self._detector = LocalDetector(keyring)
        self._signing_key = signing_key

    def about(self, files: Sequence[DetectRequest], caller: Caller, route: str) -> BatchVerdict:
        if caller.role == "gate":
            return self._in_full(files, caller, route)
        entries = [self._capped(file, caller, route) for file in files]
        return BatchVerdict(complete=all(entry.result for entry in entries), files=entries)

    def _in_full(self, files: Sequence[DetectRequest], caller: Caller, route: str) -> BatchVerdict:
        pool, entries = Pool(), []
        for file in files:
            try:
                found = map_sites(Analysis(as_text(file.source)), self._keyring.extras)
            except SourceError as error:
                entries.append(_unparsed(file, error))
                continue
            matches = find_matches(found.readings, self._keyring, DEFAULT_THRESHOLD)
            verdict = self._verdict(file, matches)
            verdict.findings = [_finding(match, found) for match in matches]
            entries.append(BatchEntry(path=file.path, status=200, result=verdict))
            if not matches:
                pool.offer(FileSites.whole(file.path, found))
        marks = pool.marks(self._detector, DEFAULT_THRESHOLD)
        pooled = [
            PooledFinding(**_evidence(mark.match), paths=[p.path for p in mark.parts])
            for mark in marks
        ]
        logged = [_log_entry(file, entry) for file, entry in zip(files, entries, strict=True)]
        logged += [Entry("pooled", models=["/".join(mark.match.identity)]) for mark in marks]
        query_log.commit(self._engine, caller.id, route, logged)
        return BatchVerdict(complete=all(e.result for e in entries), files=entries, pooled=pooled)

    def _capped(self, file: DetectRequest, caller: Caller, route: str) -> BatchEntry:
        try:
            analysis = Analysis(as_text(file.source))
        except SourceError as error:
            entry = _unparsed(file, error)
            query_log.commit(self._engine, caller.id, route, [_log_entry(file, entry)])
            return entry
        readings = map_sites(analysis, self._keyring.extras).readings
        sketch = sketch_of(analysis.outline, self._signing_key, caller.id)
        code_hash = certificate.hash_of(file.source)
        with self._engine.begin() as connection:
            earlier = Probes(connection, caller.id)
            if stored := earlier.stored_answer(code_hash):
                entry = BatchEntry(path=file.path, status=200, result=Verdict(**stored))
            elif len(relatives := earlier.relatives(sketch)) >= CAP:
                entry = BatchEntry(path=file.path, status=429, detail=_CAPPED)
            else:
                # No key is used before this, or the time that a refusal takes would answer.
                matches = find_matches(readings, self._keyring, DEFAULT_THRESHOLD)
                verdict = self._verdict(file, matches)
                earlier.add(code_hash, sketch, relatives, verdict.model_dump(exclude_unset=True))
                entry = BatchEntry(path=file.path, status=200, result=verdict)
            logged = _log_entry(file, entry)
            logged = logged._replace(outcome="repeated") if stored else logged
            query_log.record(connection, caller.id, route, [logged])
        return entry

    def _verdict(self, file: DetectRequest, matches: list[Match]) -> Verdict:
        """In alphabetical order, since an order by strength would be a score."""
        identities = sorted(match.identity for match in matches)
        models = [Identity(provider=provider, model=model) for provider, model in identities]
        word: Any = "attributed" if matches else "no_mark"
        claims = {"verdict": word, "models": [model.model_dump() for model in models]}
        signed = certificate.issue(self._signing_key, certificate.hash_of(file.source), claims)
        return Verdict(verdict=word, models=models, certificate=signed)


def _unparsed(file: DetectRequest, error: SourceError) -> BatchEntry:
    return BatchEntry(path=file.path, status=422, detail=f"not scanned: {error}")


def _evidence(match: Match) -> dict[str, Any]:
    return {
        "provider": match.provider,
        "model": match.model.id,
        "model_name": match.model.name,
        "licence": match.model.licence,
        "terms": match.model.terms,
        "scheme": match.scheme,
        "retired_key": match.retired_key,
        "evidence_bits": match.evidence_bits,
    }


def _finding(match: Match, found: SiteMap) -> FileFinding:
    spans = found.spans(match.sites)
    return FileFinding(
        **_evidence(match), start_line=spans[0][0], end_line=spans[-1][1], spans=spans
    )


def _log_entry(file: DetectRequest, entry: BatchEntry) -> Entry:
    code_hash = certificate.hash_of(file.source)
    if entry.result is None:
        return Entry("near_copy" if entry.status == 429 else "unparsed", entry.status, code_hash)
    models = [f"{each.provider}/{each.model}" for each in entry.result.models]
    return Entry(entry.result.verdict, 200, code_hash, models)
