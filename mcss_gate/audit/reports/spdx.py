"""SPDX 2.3: a package for each repository, its files with evidence, and a snippet for each run.

The standard has no field for a model, so evidence is told in each snippet's comment, as JSON.
"""

import json
from collections.abc import Iterator
from typing import Any

from mcss_gate.audit.living import FileFacts
from mcss_gate.audit.reports.evidence import FileEvidence, evidence_in, serial_number
from mcss_gate.audit.result import AuditResult, RepositoryResult
from mcss_gate.reports.wording import printable
from mcss_gate.version import __version__

_DOCUMENT = "SPDXRef-DOCUMENT"
_ABOUT = (
    "Evidence of code that a language model wrote. Only files with evidence are listed, and a lack "
    "of evidence does not show that a person wrote a line. Options: {}"
)


def render(audit: AuditResult) -> str:
    document: dict[str, Any] = {
        "spdxVersion": "SPDX-2.3",
        "dataLicense": "CC0-1.0",
        "SPDXID": _DOCUMENT,
        "name": f"Code provenance audit, {audit.stamp.date}",
        "creationInfo": {
            "created": audit.stamp.time,
            "creators": [f"Tool: mcss-gate-{__version__}"],
            "comment": _ABOUT.format(printable(" ".join(audit.stamp.options))),
        },
        **{name: [] for name in ("packages", "files", "snippets", "relationships")},
    }
    for number, result in enumerate(audit.repositories, 1):
        package, files = f"SPDXRef-Repository-{number}", dict[str, str]()
        document["relationships"].append(_relation(_DOCUMENT, "DESCRIBES", package))
        for found in evidence_in(audit, result):
            if found.facts and found.path not in files:
                files[found.path] = f"{package}-File-{len(files) + 1}"
                document["files"].append(_file(files[found.path], found.path, found.facts))
                document["relationships"].append(_relation(package, "CONTAINS", files[found.path]))
            for snippet in _snippets(files[found.path], found, found.facts) if found.facts else ():
                own = f"SPDXRef-Snippet-{len(document['snippets']) + 1}"
                document["snippets"].append({"SPDXID": own, **snippet})
        document["packages"].append(_package(package, audit, result, bool(files)))
    document["documentNamespace"] = f"https://spdx.org/spdxdocs/mcss-gate-{serial_number(document)}"
    return json.dumps(document) + "\n"  # Python indents slowly, and this is by far the longest


def _package(
    name: str, audit: AuditResult, result: RepositoryResult, has_files: bool
) -> dict[str, Any]:
    told = {"outcome": result.outcome, "error": result.error, "living_lines": result.living_lines}
    return {
        "SPDXID": name,
        "name": printable(result.name),
        **({"versionInfo": result.commit} if result.commit else {}),
        "downloadLocation": "NOASSERTION",
        "filesAnalyzed": has_files,
        "primaryPackagePurpose": "SOURCE",
        "comment": json.dumps(told | audit.stamp.for_repository(result)),
    }


def _file(name: str, path: str, facts: FileFacts) -> dict[str, Any]:
    sums = {"SHA1": facts.sha1, "SHA256": facts.sha256}
    checksums = [{"algorithm": kind, "checksumValue": value} for kind, value in sums.items()]
    return {"SPDXID": name, "fileName": f"./{printable(path)}", "checksums": checksums}


def _snippets(file: str, found: FileEvidence, facts: FileFacts) -> Iterator[dict[str, Any]]:
    """Bytes count from 1, like lines, and a range includes its end."""
    starts = facts.line_starts()
    told = {name: value for name, value in found.fields.items() if name != "lines"}
    comment = json.dumps({"kind": found.kind, **told})
    for first, last in found.runs:
        start, end = (starts[min(line, len(starts) - 1)] for line in (first - 1, last))
        ends = {"offset": (start + 1, max(end, start + 1)), "lineNumber": (first, last)}
        yield {
            "name": f"{found.kind}, lines {first}-{last}",
            "snippetFromFile": file,
            "ranges": [
                {
                    "startPointer": {"reference": file, unit: a},
                    "endPointer": {"reference": file, unit: b},
                }
                for unit, (a, b) in ends.items()
            ],
            "comment": comment,
        }


def _relation(one: str, kind: str, other: str) -> dict[str, str]:
    return {"spdxElementId": one, "relationshipType": kind, "relatedSpdxElement": other}
