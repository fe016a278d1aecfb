"""The watermarks of some files: those that they show now, and those that they arrived with."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial

from mcss_gate.blaming.selecting import Selected, Sources
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.finder import MarkFinder
from mcss_gate.finders.watermark.followed import FollowedEvidence
from mcss_gate.finders.watermark.reading import unpack
from mcss_gate.finders.workers import available_cores
from mcss_gate.inputs.documents import Document
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.marks import CurrentFile, OriginReader
from mcss_gate.wiring import Choices, reader_for


def marks_in(
    files: Sequence[Selected],
    trails: Mapping[str, Mapping[int, Trail]],
    sources: Sources,
    choices: Choices,
    policy: Policy,
    detector: Detector,
) -> tuple[list[FollowedEvidence], list[str]]:
    """Return the marks of these Python files, and notices about versions that were not read."""
    history, jobs = sources.history, choices.jobs or available_cores()
    documents = (Document(f.path, partial(history.files.data, f.blob, f.path)) for f in files)
    with reader_for(choices, detector) as reader:
        packed = {document.path: data for document, data in reader.read_packed(documents)}
    current = {
        path: CurrentFile(text, list(trails[path].values()), blob, packed[path].decode())
        for path, blob, text, _ in files
    }
    with closing(Cache.unless(choices.no_cache)) as cache:
        origin_reader = OriginReader(history, cache, detector.extras, jobs)
        origins = origin_reader.origins(current, policy.threshold)
    finder = MarkFinder(policy, [], detector, Coverage())
    marks = finder.in_site_maps(packed, lambda path: unpack(packed[path]), origins=origins)
    return marks, origins.notices
