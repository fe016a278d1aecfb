"""Watermarking a turn's new code when the turn is over.

Any earlier, and the agent's next edit would meet names that it does not know.
"""

from collections.abc import Iterable
from pathlib import Path

from mcss_gate.agents.call_files import Addition
from mcss_gate.agents.ledger import Writer
from mcss_gate.errors import MarkingError
from mcss_gate.files import replace_file
from mcss_gate.filetypes import is_notebook
from mcss_gate.inputs.settings import kept_policy, on_disk
from mcss_gate.markers import Marker
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.source.bare import BareText
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.lines import line_hashes, lines_added_to, split_lines
from mcss_gate.watermark.marking.others import others_code


def worth_marking(paths: Iterable[str], root: Path) -> list[str]:
    """The project's own source files, but for those that its policy does not scan."""
    policy = kept_policy(on_disk(root))
    own = (Path(path) for path in paths if Path(path).is_file() and not is_notebook(path))
    return [str(path) for path in own if not policy.excludes(path.relative_to(root).as_posix())]


def mark_file(
    path: Path, added: set[int], new: set[int], writer: Writer, marker: Marker
) -> Addition | None:
    """`added` are the hashes of the lines that agents wrote, and `new` those that are this model's.

    Gives the marked text, for a receipt of its own.
    """
    data = path.read_bytes()
    decoded = decode_source(data)
    others = _without_own(decoded.text, added, new)
    if others == decoded.text:
        return None
    marked = marker.mark(decoded.text, others or None, path).source
    if marked == decoded.text:
        return None
    output = decoded.with_source(data, marked)
    if path.read_bytes() != data:
        raise MarkingError("another program changed it meanwhile")
    replace_file(path, output)
    written = Written(set(fingerprints_in(others)))
    own = written.add(Passage(marked), lines_added_to([others], marked))
    return Addition(str(path), writer, BareText(marked), own, written, {})


def _without_own(text: str, added: set[int], new: set[int]) -> str:
    """The file as it was when the turn began, with whatever people have added since."""
    lines, hashes = split_lines(text), line_hashes(text)

    def is_own(first: int, last: int) -> bool:
        own = [hashes[n] for n in range(first - 1, last) if lines[n].strip()]
        return added.issuperset(own) and 2 * sum(each in new for each in own) > len(own)

    return others_code(text, is_own)
