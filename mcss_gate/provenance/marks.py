"""Choosing the earlier versions in which to look for watermarks, and reading their sites.

No key takes part in these choices, so each version is one more fair trial. They do not depend on
which other files were asked about either, so `blame` of one file agrees with the audit.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from mcss_gate.errors import GitError, OutOfMemoryError, SourceError
from mcss_gate.filetypes import is_notebook, is_python_text
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.watermark.excerpts import excerpt
from mcss_gate.finders.watermark.origins import (
    LEAST_SURVIVING_LINES,
    Arrival,
    OriginRun,
    Origins,
    Version,
)
from mcss_gate.finders.watermark.reading import Reader, repack, unpack
from mcss_gate.git.repository import SYMLINK
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.history import versions as all_versions
from mcss_gate.provenance.following import NOBODY, Trail
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.history import History, git_numbers
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.lines import split_lines
from mcss_gate.watermark.canon.names import analyse
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Extras

LEAST_NEW_LINES = 8
"""Fewer new lines of substance are too few to carry a mark."""
_LEAST_LINE_LENGTH = 9  # which leaves out `else:`, `return 0` and lone brackets
_LEAST_LINES_WITHOUT_AFFIXES, _LEAST_AFFIXED_NAMES = 50, 2
_VARIABLE = re.compile(r"(?<![\w.])\w+\b(?!\()")
_VERSIONS_AT_ONCE = 200
_SHALLOW = (
    "This clone is shallow, so watermarks were followed back only as far as its oldest commit. "
    "To find those that earlier edits made unreadable, run `git fetch --unshallow`."
)


class CurrentFile(NamedTuple):
    """A Python file whose lines have been followed."""

    text: str
    trails: Sequence[Trail]
    """One for each line, as evidence counts lines."""
    blob: str
    site_map: str
    """Packed."""


class _Sites(NamedTuple):
    """The sites of one version's new lines, as the cache keeps them."""

    seconds: int = 0
    best_possible_bits: float = 0.0
    site_map: str = ""
    """It is empty where there is nothing to test."""


class _NewCode(NamedTuple):
    blob: str
    data: bytes
    lines: set[int]
    git_numbers: Sequence[int]


class OriginReader:
    def __init__(self, history: History, cache: Cache, extras: Extras, jobs: int = 1) -> None:
        self._history, self._cache, self._extras, self._jobs = history, cache, extras, jobs
        self._notices: list[str] = []
        facts = [sorted(history.ignored), sorted(history.graph.cut_off), extras]
        self._facts = cache.key(json.dumps(facts).encode(), b"facts")

    def in_commit(
        self,
        commit: str,
        site_maps: Mapping[str, str],
        threshold: float,
        trails: Mapping[str, Sequence[Trail]],
    ) -> Origins:
        """Follow a commit's files, apart from those that have `trails`, and return their origins.

        `site_maps` has the packed site map of each file. A failure only gives a notice, because
        the files have been scanned as they are today.
        """
        history = self._history
        key = self._key([commit, sorted(site_maps), threshold], b"origins")
        if data := self._cache.get(key):
            return Origins.from_json(json.loads(data))
        try:
            files = self._followed(commit, site_maps, trails)
        except (GitError, SourceError) as error:
            return Origins({}, [], [f"Watermarks were not followed through history: {error}"])
        errors, limits = history.follower.errors, history.follower.limits
        self._notices += (
            f"Watermarks were not followed through the history of {path}: {errors[path]}"
            for path in site_maps
            if path in errors
        )
        self._notices += sorted({text for path in site_maps for text in limits.get(path, ())})
        origins = self.origins(files, threshold)
        is_lasting = not origins.notices
        commits = (trail.origin.commit for file in files.values() for trail in file.trails)
        if history.graph.cut_off and not history.graph.cut_off.isdisjoint(commits):
            origins.notices.append(_SHALLOW)
        if is_lasting:
            self._cache.put(key, json.dumps(origins).encode())
        return origins

    def _followed(
        self, commit: str, site_maps: Mapping[str, str], known: Mapping[str, Sequence[Trail]]
    ) -> dict[str, CurrentFile]:
        history, repository = self._history, self._history.repository
        if repository.is_partial and not known:
            with suppress(GitError):  # one request, instead of one for each version
                list(all_versions(repository, commit))
        tree, texts = repository.tree(commit), {}
        for path in (path for path in site_maps if tree[path].mode != SYMLINK):
            with suppress(SourceError):  # the scan reports a file that cannot be read
                texts[path] = history.files.text(tree[path].id, path) or ""
        numbers = {path: git_numbers(text) for path, text in texts.items() if text}
        counts = {path: lines[-1] for path, lines in numbers.items() if path not in known}
        trails = {**known, **history.trails(commit, counts, self._cache)}
        return {
            path: CurrentFile(
                texts[path], [trails[path][n - 1] for n in lines], tree[path].id, site_maps[path]
            )
            for path, lines in numbers.items()
            if path in trails
        }

    def _key(self, question: object, variant: bytes) -> bytes:
        return self._cache.key(self._facts + json.dumps(question).encode(), variant)

    def origins(self, files: Mapping[str, CurrentFile], threshold: float) -> Origins:
        """Return the versions whose new code could show a mark of `threshold` bits."""
        holders: dict[Version, list[str]] = defaultdict(list)
        for path, file in files.items():
            for version in _versions_to_test(file):
                holders[version].append(path)
        arrivals = []
        found = self._sites_of(list(holders), files)
        for version, paths in holders.items():
            sites = found.get(version, _Sites())
            if sites.site_map and sites.best_possible_bits >= threshold:
                same_as = next((p for p in paths if files[p].site_map == sites.site_map), "")
                site_map = "" if same_as else sites.site_map
                arrivals.append(Arrival(*version, sites.seconds, site_map, same_as, paths))
        paths = list(dict.fromkeys(path for each in arrivals for path in each.holders))
        return Origins({p: _runs(files[p].trails) for p in paths}, arrivals, self._notices)

    def _sites_of(
        self, versions: list[Version], files: Mapping[str, CurrentFile]
    ) -> dict[Version, _Sites]:
        keys = {version: self._key(version, b"arrival") for version in versions}
        found = {
            v: _Sites(*json.loads(data)) for v in versions if (data := self._cache.get(keys[v]))
        }
        missing = [version for version in versions if version not in found]
        known = {(file.blob, is_notebook(path)): file.site_map for path, file in files.items()}
        # What is cached is a version's new sites. An excerpt's site map would never be used again.
        with closing(Reader(Cache(None), self._extras, self._jobs)) as reader:
            for start in range(0, len(missing), _VERSIONS_AT_ONCE):
                batch = missing[start : start + _VERSIONS_AT_ONCE]
                for version, sites in self._read(batch, known, reader):
                    found[version] = sites
                    self._cache.put(keys[version], json.dumps(sites).encode())
        return found

    def _read(
        self, versions: list[Version], known: Mapping[tuple[str, bool], str], reader: Reader
    ) -> Iterator[tuple[Version, _Sites]]:
        new: dict[Version, _NewCode] = {}
        self._load_patches(versions)
        for version in versions:
            try:
                code = self._new_code(*version)
            except (GitError, SourceError) as error:
                self._note(version, error)
                continue
            if code is None:
                yield version, _Sites()
            else:
                new[version] = code
        texts = {v: _text_to_parse(v[1], code) for v, code in new.items()}
        packed = {
            v: known[key].encode()
            for v, code in new.items()
            if texts[v] is code.data and (key := (code.blob, is_notebook(v[1]))) in known
        }
        packed |= _packed({v: text for v, text in texts.items() if v not in packed}, reader)
        site_maps = {version: unpack(data) for version, data in packed.items()}
        failed = {
            v: new[v].data
            for v, site_map in site_maps.items()
            if texts[v] is not new[v].data and (isinstance(site_map, SourceError) or site_map.gaps)
        }
        site_maps |= {v: unpack(data) for v, data in _packed(failed, reader).items()}
        for version, site_map in site_maps.items():
            if isinstance(site_map, OutOfMemoryError):
                self._note(version, site_map)
            elif isinstance(site_map, SourceError):
                yield version, _Sites()
            else:
                seconds = self._history.graph.seconds(version[0])
                yield version, _new_sites(site_map, new[version], seconds)

    def _load_patches(self, versions: list[Version]) -> None:
        graph = self._history.graph
        with suppress(GitError, SourceError):  # `_new_code` meets it again, and names the version
            changes = [graph.change(c, p, path) for c, path in versions for p in graph.parents(c)]
            self._history.follower.inheritance.versions.load([c for c in changes if c.old_blob])

    def _new_code(self, commit: str, path: str) -> _NewCode | None:
        """Return a version with its new lines, or None if they are too few or are not Python."""
        graph, follower = self._history.graph, self._history.follower
        parents: Sequence[str | None] = graph.parents(commit) or [None]
        changes = [graph.change(commit, parent, path) for parent in parents]
        patches = [follower.inheritance.versions.patch(each) for each in changes if each.old_blob]
        added = [set(patch.added_lines) for patch in patches]
        if any(len(numbers) < LEAST_NEW_LINES for numbers in added):
            return None
        blob = changes[0].new_blob or ""
        if not blob or not (text := self._history.files.text(blob, path)):
            return None
        if not is_python_text(path, text):
            return None
        inherited, numbers = follower.inherited_lines(commit, path), git_numbers(text)
        in_git = set(numbers).intersection(*added) - inherited
        lines = {line for line, number in enumerate(numbers, 1) if number in in_git}
        code = [line for n, line in enumerate(split_lines(text), 1) if n in lines]
        if len(in_git) < LEAST_NEW_LINES or not _could_be_marked(code, self._extras):
            return None
        data = self._history.files.data(blob, path)
        return _NewCode(blob, data, lines, numbers)

    def _note(self, version: Version, error: Exception) -> None:
        commit, path = version
        self._notices.append(f"Watermarks were not read in {path} at {commit[:12]}: {error}")


def _versions_to_test(file: CurrentFile) -> list[Version]:
    lines = zip(split_lines(file.text), file.trails, strict=False)
    counts = Counter(trail[0][:2] for line, trail in lines if _has_substance(line))
    return [v for v, n in counts.items() if n >= LEAST_SURVIVING_LINES and v[0] != UNCOMMITTED]


def _has_substance(line: str) -> bool:
    """Return whether a line is more than a comment, an import or a few characters."""
    text = line.strip()
    return len(text) >= _LEAST_LINE_LENGTH and not text.startswith(("#", "import ", "from "))


def _could_be_marked(lines: Sequence[str], extras: Extras) -> bool:
    """Return whether new lines are worth parsing.

    Short code carries a mark mostly in the affixes of its names, except in the sequential scheme.
    """
    code = list(filter(_has_substance, lines))
    if len(code) >= _LEAST_LINES_WITHOUT_AFFIXES or Extras.POOLS in extras:
        return len(code) >= LEAST_NEW_LINES
    names = map(analyse, set(_VARIABLE.findall("".join(code))))
    affixed = sum(name is not None and name.affix is not None for name in names)
    return len(code) >= LEAST_NEW_LINES and affixed >= _LEAST_AFFIXED_NAMES


def _text_to_parse(path: str, code: _NewCode) -> bytes:
    """Return an excerpt that has all the new lines, or else `code.data` itself."""
    if is_notebook(path):
        return code.data
    try:
        decoded = decode_source(code.data)
        text = excerpt(split_lines(decoded.text), sorted(code.lines))
        return code.data if text == decoded.text else decoded.encode(text)
    except (SourceError, UnicodeError):
        return code.data


def _packed(texts: Mapping[Version, bytes], reader: Reader) -> dict[Version, bytes]:
    documents = (Document(path, data.__bytes__) for (_, path), data in texts.items())
    return {v: packed for v, (_, packed) in zip(texts, reader.read_packed(documents), strict=True)}


def _new_sites(site_map: SiteMap, code: _NewCode, seconds: int) -> _Sites:
    """Keep the sites that begin on a new line, and number their lines as git does."""
    sites = [site for site, start in enumerate(site_map.starts) if start in code.lines]
    is_whole = len(sites) == len(site_map.starts)
    readings = site_map.readings if is_whole else site_map.readings.select(sites)

    def in_git(line: int) -> int:
        return code.git_numbers[min(line, len(code.git_numbers)) - 1]

    site_map = site_map._replace(
        readings=readings,
        starts=[in_git(site_map.starts[site]) for site in sites],
        ends=[in_git(site_map.ends[site]) for site in sites],
    )
    bits = max(readings.best_possible_bits, 0) + readings.natural.best_possible_bits
    bits += max(map(len, readings.pools), default=0)  # a vote is worth one bit at most
    return _Sites(seconds, bits, repack(site_map).decode())


def _runs(trails: Sequence[Trail]) -> list[OriginRun]:
    runs: list[OriginRun] = []
    start = 0
    for end in range(1, len(trails) + 1):
        commit, path, number = trails[start].origin
        if number == NOBODY:
            start = end
        elif end == len(trails) or trails[end].origin != (commit, path, number + end - start):
            runs.append(OriginRun(start + 1, end - start, commit, path, number))
            start = end
    return runs
