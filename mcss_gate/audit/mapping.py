"""A worker's job: fetch one repository, and read its sites and declarations. No key comes here."""

import contextlib
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from mcss_gate.attribution import Kind
from mcss_gate.audit import checkout, fetching
from mcss_gate.audit.living import Living, add_other, line_count, other_files, read_python
from mcss_gate.audit.runs import DeclaredHistory
from mcss_gate.audit.targets import Target
from mcss_gate.audit.tracing import Tracing
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.errors import ConfigError, GateError, GitError, SourceError
from mcss_gate.filetypes import BASELINE_FILE, POLICY_FILE, is_notebook
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.receipts.finder import ReceiptSources
from mcss_gate.finders.watermark.origins import Origins
from mcss_gate.finders.watermark.reading import Reader
from mcss_gate.git.attributes import generated_or_vendored
from mcss_gate.git.repository import SYMLINK, Repository, Snapshot, forget_hook_environment
from mcss_gate.inputs import history, snapshots
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.settings import kept
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.history import History
from mcss_gate.provenance.ignored import ignored_commits
from mcss_gate.provenance.marks import OriginReader
from mcss_gate.provenance.writers import Writers
from mcss_gate.receipts.store import Store
from mcss_gate.version import __version__
from mcss_gate.watermark.schemes.keys import Extras


class AuditOptions(NamedTuple):
    """What a worker is told, alike for every repository."""

    with_history: bool
    extras: Extras
    policy: bytes | None
    """The organisation's, in place of each repository's own policy and baseline."""
    no_cache: bool = False
    jobs: int = 1
    kinds: tuple[Kind, ...] = (Kind.WATERMARK,)
    all_languages: bool = False
    follows: bool = True
    """Whether lines are followed through formatting and moves, or only as `git blame` does."""
    uses_store: bool = False
    """Whether workers run on the machine whose store of receipts counts."""
    version: str = __version__


class MappedRepository(NamedTuple):
    """What a worker has read. It is plain JSON, so that it can be saved for a resumed audit."""

    state: str
    commit: str | None
    settings: dict[str, str]
    """Its policy and baseline, in base64."""
    files: dict[str, str]
    """For each Python file at the commit, the name of its site map."""
    skipped: list[Skipped]
    versions: list[history.Version]
    site_maps: dict[str, str]
    errors: list[str]
    living: Living
    declared: DeclaredHistory | None = None
    unjudged: Mapping[str, str] = {}
    differences: Sequence[str] = ()
    """Between its checkout and what was read."""
    origins: Origins | None = None
    """None unless watermarks follow lines."""

    @property
    def listed(self) -> list[str | Skipped]:
        return [*self.files, *self.skipped]


def site_map_name(path: str, blob: str) -> str:
    return f"{blob} notebook" if is_notebook(path) else blob


def map_repository(
    target: Target, options: AuditOptions, known_state: str | None
) -> MappedRepository | GateError | None:
    """A repository's sites and declarations, or its failure. None if an earlier result stands."""
    forget_hook_environment()
    try:
        if options.version != __version__:
            raise GateError(f"a worker has mcss-gate {__version__}, and needs {options.version}")
        state = fetching.state_of(target)
    except GateError as error:
        return None if known_state is not None else target.failure(error)
    if state == known_state:
        return None
    follows_marks = options.follows and Kind.WATERMARK in options.kinds
    needs_history = follows_marks or options.with_history or Kind.DECLARED in options.kinds
    try:
        with fetching.opened(target, needs_history) as repository:
            return _read(repository, target, options, state)
    except (GateError, OSError) as error:
        return target.failure(error)


def _read(
    repository: Repository, target: Target, options: AuditOptions, state: str
) -> MappedRepository:
    commit = checkout.commit_to_read(repository, target.ref)
    tree = repository.tree(commit)
    found = MappedRepository(state, commit, {}, {}, [], [], {}, [], read_python([], False))
    if not target.is_remote:
        found = found._replace(differences=[*checkout.differences(repository, commit, target.ref)])
    policy = Policy() if options.policy is None else parse_policy(options.policy)
    for path in (POLICY_FILE, BASELINE_FILE) if options.policy is None else ():
        try:
            data, _ = kept(partial(snapshots.read_setting, repository, tree), path) or (None, path)
        except ConfigError as error:
            found.errors.append(str(error))
            continue
        if data is not None:
            found.settings[path] = b64encode(data).decode()
            with contextlib.suppress(ConfigError):  # the coordinator reports it
                policy = parse_policy(data) if path == POLICY_FILE else policy

    wanted: dict[str, Document] = {}
    included: list[Document] = []
    items = list(snapshots.python_files(repository, tree, sorted(tree)))
    if policy.features.skips_generated:
        read = partial(snapshots.read_setting, repository, tree)
        paths = tree if options.all_languages else [each.path for each in items]
        policy = policy._replace(unjudged=generated_or_vendored(read, paths))
        found = found._replace(unjudged=policy.unjudged)
    for item in items:
        if isinstance(item, Skipped):
            found.skipped.append(item)
            continue
        entry = snapshots.follow(repository, tree, item.path)
        name = found.files[item.path] = site_map_name(item.path, entry.id if entry else "no blob")
        if not policy.excludes(item.path):
            wanted.setdefault(name, item)
            included.append(item)
    kinds = set(options.kinds).intersection(policy.kinds)
    documents = _without_links(included, tree)
    found = found._replace(living=read_python(documents, Kind.RECEIPT in kinds))
    python = (each for each in items if isinstance(each, Document) and policy.excludes(each.path))
    _count_lines(python, found.living.excluded)
    for each in other_files(repository, tree, {item.path for item in items}):
        if policy.excludes(each.path):
            _count_lines([each], found.living.excluded)
        elif not options.all_languages:
            _count_lines([each], found.living.left_out)
        else:
            add_other(found.living, each)
    if policy.since and commit:
        repository.fetch_history(commit)
    ignored = ignored_commits(partial(snapshots.read_setting, repository, tree))
    provenance = History(CommitFiles(repository), ignored, may_write=False)
    trails: dict[str, list[Trail]] = {}
    if Kind.DECLARED in kinds or policy.since:  # which needs each line's date
        found, trails = _with_declared(provenance, policy, found, options, not target.is_remote)
        found = found if Kind.DECLARED in kinds else found._replace(declared=None)
    if Kind.WATERMARK not in kinds:
        return found
    if options.with_history and commit is not None:
        _add_history(repository, commit, policy, found, wanted)

    cache = Cache.unless(options.no_cache)
    with closing(Reader(cache, options.extras, options.jobs)) as reader:
        for name, (_, packed) in zip(wanted, reader.read_packed(wanted.values()), strict=True):
            found.site_maps[name] = packed.decode()
    if not options.follows or commit is None:
        return found
    site_maps = {each.path: found.site_maps[found.files[each.path]] for each in included}
    with closing(Cache.unless(options.no_cache)) as cache:
        origin_reader = OriginReader(provenance, cache, options.extras, options.jobs)
        origins = origin_reader.in_commit(commit, site_maps, policy.threshold, trails)
    return found._replace(origins=origins)


def _count_lines(documents: Iterable[Document], counts: dict[str, int]) -> None:
    for each in documents:
        with contextlib.suppress(SourceError):
            if (count := line_count(each.read())) is not None:
                counts[each.path] = count


def _without_links(documents: list[Document], tree: Snapshot) -> list[Document]:
    """A link's lines are counted where they live."""
    real = {each.blob for each in documents if tree[each.path].mode != SYMLINK}
    return [each for each in documents if tree[each.path].mode != SYMLINK or each.blob not in real]


def _with_declared(
    provenance: History,
    policy: Policy,
    found: MappedRepository,
    options: AuditOptions,
    is_local: bool,
) -> tuple[MappedRepository, dict[str, list[Trail]]]:
    """Return the map with what commits declare, and the trails that were followed for it."""
    # Commits that have not been pushed have no notes yet, but the store knows their lines.
    has_edits = is_local and options.uses_store and options.follows and Kind.RECEIPT in policy.kinds
    has_edits = has_edits and policy.features.judges_all_text and Store().exists
    receipts = ReceiptSources([Store()], tuple, no_cache=options.no_cache) if has_edits else None
    try:
        tracing = Tracing(Writers(provenance, policy, receipts), found.commit, policy)
        with closing(Cache.unless(options.no_cache)) as cache:
            runs = found.living.runs
            runs.update(tracing.traced(runs, cache, options.jobs, options.follows))
        declared = tracing.declared_history()
    except (GitError, SourceError) as error:
        found.errors.append(f"what its commits declare was not read: {error}")
        return found, {}
    found.errors.extend(tracing.errors)
    is_promised = policy.pushes_notes or _asks_for_notes(provenance.repository, found.commit)
    lacks_notes = is_promised and not tracing.has_our_notes
    declared = declared._replace(lacks_promised_notes=lacks_notes)
    return found._replace(declared=declared), tracing.trails


def _asks_for_notes(repository: Repository, commit: str | None) -> bool:
    """Read the repository's own policy, which the audit may have replaced with another."""
    try:
        read = partial(snapshots.read_setting, repository, repository.tree(commit))
        found = kept(read, POLICY_FILE)
        return found is not None and parse_policy(found[0]).pushes_notes
    except ConfigError:
        return False


def _add_history(
    repository: Repository,
    head: str,
    policy: Policy,
    found: MappedRepository,
    wanted: dict[str, Document],
) -> None:
    if repository.is_shallow:
        found.errors.append("this clone is shallow, so its history is cut off; fetch --unshallow")
    try:
        for version in history.versions(repository, head):
            if not policy.excludes(version.path):
                found.versions.append(version)
                read = partial(snapshots.read_source, repository, version.path, version.blob)
                name = site_map_name(version.path, version.blob)
                wanted.setdefault(name, Document(version.path, read))
    except GitError as error:
        found.errors.append(f"its history was not read: {error}")
