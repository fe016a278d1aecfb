"""The selected files that are not scanned: those left out, and those that a change only moves."""

from collections import defaultdict

from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.errors import GateError, MissingKeyError, SourceError
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Notice, Topic

_OFF = "The policy turns watermarks off, so no file was scanned for them."
_BY_POLICY = "excluded by the policy"


def status_if_left_out(item: Skipped | str, policy: Policy) -> FileStatus | None:
    """The status of a path that is not to be read."""
    if isinstance(item, Skipped):
        return FileStatus(item.path, Status.EXCLUDED, cause=Notice(item.cause))
    cause = Notice(_BY_POLICY, Topic.EXCLUDED_BY_POLICY)
    if word := policy.unjudged.get(item):
        cause = Notice(f"{word}, by git's attributes")
    return FileStatus(item, Status.EXCLUDED, cause=cause) if policy.excludes(item) else None


def not_scanned(path: str, error: GateError | None = None) -> FileStatus:
    """The status of a file that fails, or else of one where watermarks are off."""
    if error is None:
        return FileStatus(path, Status.EXCLUDED, cause=Notice(_BY_POLICY, Topic.WATERMARKS_OFF))
    return FileStatus(path, Status.ERROR, cause=Notice.of(error))


def names_in(selection: Selection) -> list[str | Skipped]:
    return [item.path if isinstance(item, Document) else item for item in selection.items]


def list_without_keys(
    selection: Selection, policy: Policy, coverage: Coverage, error: MissingKeyError | None
) -> None:
    """List the files as not scanned. With an `error` they should have been."""
    absent = {
        each.path: _failure(each) for each in selection.documents if not selection.exists(each.path)
    }
    coverage.files_by_kind[Kind.WATERMARK] = [
        status_if_left_out(name, policy) or not_scanned(str(name), error or absent.get(str(name)))
        for name in names_in(selection)
    ]
    excuse_moves(Kind.WATERMARK, selection, policy, coverage)
    if error and (not selection.is_change or not coverage.is_complete):
        coverage.errors.append(Notice.of(error))
    elif error:
        coverage.note(f"This change brings no code to scan. One that does will fail: {error}")
    if Kind.WATERMARK not in policy.kinds:
        coverage.note(Notice(_OFF, Topic.WATERMARKS_OFF))


def list_as_skipped(selection: Selection, policy: Policy, coverage: Coverage, reason: str) -> None:
    """List the files as not scanned for watermarks, in a scan that may pass without the key."""
    list_without_keys(selection, policy, coverage, None)
    skipped = Notice("not scanned for watermarks, since there is no key", Topic.WATERMARKS_SKIPPED)
    files = coverage.files_by_kind[Kind.WATERMARK]
    if any(file.topic is Topic.WATERMARKS_OFF for file in files):
        coverage.note(skipped._replace(text=f"Watermarks were not checked: {reason}."))
    files[:] = (f._replace(cause=skipped) if f.topic is Topic.WATERMARKS_OFF else f for f in files)


def _failure(document: Document) -> SourceError | None:
    """A mistyped path is a fault, even where nothing would be looked for in it."""
    try:
        document.read()
    except SourceError as error:
        return error
    return None


def ruling_of(policy: Policy, kind: Kind, path: str, author: Author) -> tuple[str, ...]:
    """The rule and the waivers that an author meets at a path. They group lines into findings."""
    waived = (each.place for each in policy.waivers[kind] if each.condition.holds(path, author))
    return policy.rule_for(kind, path, author).description, *waived


def excuse_moves(kind: Kind, selection: Selection, policy: Policy, coverage: Coverage) -> None:
    """A file that is only moved brings no code, so it is no fault if it cannot be read."""
    origins: dict[str, list[str]] = defaultdict(list)
    for old in selection.before:
        if old.blob and old.path not in origins[old.blob]:
            origins[old.blob].append(old.path)
    blobs = {each.path: each.blob for each in selection.documents if not each.whole}

    def excused(file: FileStatus) -> FileStatus:
        own = origins[blobs.get(file.path, "")] if file.is_unscanned else []
        for origin in own:
            if policy.was_as_strict(kind, origin, file.path):
                own.remove(origin)  # a second arrival is a copy
                how = "unchanged" if origin == file.path else f"only moved from {origin}"
                cause = Notice(f"{how}, and not scanned in full: {file.cause}")
                status = Status.EXCLUDED if file.status is Status.ERROR else file.status
                return file._replace(status=status, cause=cause, gaps=())
        return file

    coverage.files_by_kind[kind] = list(map(excused, coverage.files_by_kind[kind]))


def lines_before_since(selection: Selection, policy: Policy, document: Document) -> set[int]:
    """The lines of a whole file that the policy's `since` leaves unjudged. A change is all new."""
    if policy.since is None or selection.past is None or not document.whole:
        return set()
    return selection.past.lines_before(document, policy.since)
