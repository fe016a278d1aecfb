"""For programs. Fields may be added; none is renamed or removed."""

import json
from collections import Counter
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.audit.breaches import Breach
from mcss_gate.audit.breakdown import Breakdown, Grouping, Tally
from mcss_gate.audit.result import AuditedMark, AuditResult, RepositoryResult, by_status
from mcss_gate.audit.scope import Omitted
from mcss_gate.audit.shares import Declared, DeclaredLines, Facet, ranked
from mcss_gate.config.rules import Action
from mcss_gate.declared.tiers import Tier
from mcss_gate.reports.json_report import finding_data
from mcss_gate.version import __version__

_FACETS = {
    Kind.WATERMARK: (Facet.PROVIDER, Facet.MODEL, Facet.LICENCE),
    Kind.RECEIPT: (Facet.PROVIDER, Facet.AGENT, Facet.MODEL),
    Kind.DECLARED: (Facet.PROVIDER, Facet.AGENT, Facet.MODEL),
}


def render(audit: AuditResult) -> str:
    return json.dumps(as_data(audit), indent=2) + "\n"


def as_data(audit: AuditResult) -> dict[str, Any]:
    uses = audit.breakdown.ranked_uses
    return {
        "version": 1,
        "tool_version": __version__,
        "date": audit.stamp.date,
        "options": audit.stamp.options,
        "languages": "all" if audit.all_languages else "python",
        "history": audit.with_history,
        "follows_lines": audit.follows_lines,
        "evidence": audit.evidence,
        "outcome": audit.outcome,
        "trials": audit.trials,
        "expected_false_alarms": audit.expected_false_alarms,
        "wider_bound_bits": audit.wider_bound,
        "totals": {
            "repositories": len(audit.repositories),
            "unread_repositories": len(audit.unread),
            "files": audit.files,
            "lines": audit.lines,
            "living_lines": audit.living_lines,
            **{str(k): _total(audit, k) if k in audit.evidence else None for k in Kind},
            **_breakdown(audit.breakdown, [Grouping.ROLE, Grouping.LANGUAGE]),
            "left_out": _omitted(audit.left_out, Grouping.LANGUAGE),
        },
        "errors": audit.errors,
        "breaches": [_breach(*each) for each in audit.breaches()],
        "warnings": [_breach(*each) for each in audit.breaches(Action.WARN)],
        "usage": [use._asdict() | {"lines": lines} for use, lines in uses],
        "uncovered": [use._asdict() | {"lines": n} for use, n in uses if not use.is_covered],
        **({"comparison": audit.comparison} if audit.comparison else {}),
        "repositories": [_repository(each) for each in audit.repositories],
        "findings": [mark_data(audit, mark) for mark in audit.marks],
        "receipts": [{"repository": name, **finding_data(each)} for name, each in audit.receipts],
        "declared": [
            declared_data(result, each)
            for result in audit.repositories
            for each in (result.declared.files if result.declared else ())
        ],
    }


def mark_data(audit: AuditResult, mark: AuditedMark) -> dict[str, Any]:
    origin, past = mark.origin, mark.finding.attribution.past
    return {
        "repository": mark.repository,
        **finding_data(mark.finding),
        "clears_wider_bound": audit.clears_wider_bound(mark),
        "still_there": mark.is_still_there,
        "introduced_commit": origin and origin.commit,
        "introduced_date": origin and origin.date,
        "introduced_path": origin and origin.path,
        "read_in": list(past.read_in),
        "readable_today": mark.is_still_there and past.is_readable_today,
    }


def declared_data(result: RepositoryResult, found: DeclaredLines) -> dict[str, Any]:
    first, last = found.locations[0], found.locations[-1]
    return {
        "repository": result.name,
        "kind": Kind.DECLARED,
        **first._replace(end_line=last.end_line)._asdict(),
        "lines": found.lines,
        "agents": found.agents,
        "models": found.models,
        "basis": found.basis,
        "action": found.action,
        "commits": found.commits,
        "tiers": {tier: found.tiers[tier] for tier in Tier if found.tiers[tier]},
        "locations": [location._asdict() for location in found.locations],
    }


def share_data(result: RepositoryResult, kind: Kind) -> dict[str, Any]:
    share = result.shares[kind]
    declared = result.declared if kind is Kind.DECLARED else None
    data: dict[str, Any] = {"lines": share.lines}
    if declared:
        data |= {
            "commits": declared.commits,
            "commits_with_living_lines": len(declared.living_commits),
            "commits_read": declared.history.commits_read,
            "lines_from_notes": declared.noted_lines,
            "lines_from_whole_commits": share.lines - declared.noted_lines,
            **_declared_range([declared], result.living_lines),
            "untraced_lines": result.living_lines - result.living_by_month.total(),
            "notes_read": declared.history.notes_read,
            "unread_notes": declared.history.unread_notes,
        }
    for facet in _FACETS[kind]:
        commits = declared.commits_by if declared else {}
        lines = {name: 0 for own, name in commits if own is facet} | share.by[facet]
        data[f"by_{facet}"] = {
            name: {"lines": count} | ({"commits": commits[facet, name]} if declared else {})
            for name, count in ranked(lines)
        }
    months = share.by[Facet.MONTH]
    data["by_month"] = {each: {"lines": months[each]} for each in sorted(result.living_by_month)}
    return data


def _repository(result: RepositoryResult) -> dict[str, Any]:
    return {
        "repository": result.name,
        "outcome": result.outcome,
        "error": result.error,
        "commit": result.commit,
        "ref": result.ref,
        "checkout_differs": result.checkout_differs,
        "policy": {
            "source": result.scope.source,
            "sha256": result.scope.sha256,
            "redefines": result.scope.redefines,
            "excluded": _omitted(result.scope.excluded, Grouping.FOLDER),
        },
        "left_out": _omitted(result.scope.left_out, Grouping.LANGUAGE),
        "sarif": result.sarif,
        "files": by_status([result.files]),
        "lines": by_status([result.lines]),
        "living_lines": result.living_lines,
        "living_lines_by_month": dict(sorted(result.living_by_month.items())),
        **{kind: share_data(result, kind) if kind in result.shares else None for kind in Kind},
        **_breakdown(result.breakdown, list(Grouping)),
        "unscanned": [item._asdict() for item in result.unscanned],
        "notes": list(map(str, result.notes)),
    }


def _total(audit: AuditResult, kind: Kind) -> dict[str, Any]:
    share, living = audit.share(kind), sum(each.living_lines for each in audit.searched_for(kind))
    providers = {name: {"lines": lines} for name, lines in ranked(share.by[Facet.PROVIDER])}
    more = _declared_range(audit.declared, living) if kind is Kind.DECLARED else {}
    return {"lines": share.lines, "by_provider": providers, **more}


def _declared_range(parts: list[Declared], living: int) -> dict[str, Any]:
    tiers = sum((each.tiers for each in parts), Counter[Tier]())
    ends = {"low": tiers[Tier.EXACT], "high": tiers.total()}
    return {
        "by_tier": {tier: {"lines": tiers[tier]} for tier in Tier if tier is not Tier.NONE},
        "range": {
            name: {"lines": lines, "percent": round(100 * lines / max(living, 1), 2)}
            for name, lines in ends.items()
        },
    }


def _breakdown(found: Breakdown, groupings: list[Grouping]) -> dict[str, Any]:
    def tiers(tally: Tally) -> dict[Tier, int]:
        return {tier: tally.tiers[tier] for tier in Tier}

    data: dict[str, Any] = {"tiers": tiers(found.total), "no_model_named": found.no_model_named}
    for grouping in groupings:
        data[f"by_{grouping}"] = {
            name: {"files": tally.files, "lines": tally.lines, "tiers": tiers(tally)}
            for name, tally in found.ranked(grouping)
        }
    return data


def _omitted(omitted: Omitted, grouping: Grouping) -> dict[str, Any]:
    return {"files": omitted.files, "lines": omitted.lines, f"by_{grouping}": omitted.by_name}


def _breach(repository: str, breach: Breach) -> dict[str, Any]:
    own = {name: value for name, value in breach._asdict().items() if name != "use"}
    return {"repository": repository, **breach.use._asdict(), **own}
