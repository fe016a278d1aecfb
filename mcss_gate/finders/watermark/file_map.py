"""A file's bytes to its site map, in the file's own lines even where it is a notebook."""

from bisect import bisect_left

from mcss_gate.errors import SourceError
from mcss_gate.source.decoding import decode_source
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Extras

_STORED_ELSEWHERE = (b"version https://git-lfs", b"/annex/objects/", b"\0GITCRYPT")


def map_file(data: bytes, notebook: bool, extras: Extras) -> SiteMap:
    if data.startswith(_STORED_ELSEWHERE):
        raise SourceError("its content is in Git LFS, git-annex or git-crypt, and not at hand")
    if not notebook:
        return map_text(decode_source(data).text, extras)
    from mcss_gate.source.notebook import read_notebook

    code, lines, gaps = read_notebook(data)
    found = map_text(code, extras)

    def place(line: int) -> int:
        return lines[min(line, len(lines)) - 1]

    gaps += [g._replace(start_line=place(g[0]), end_line=place(g[1])) for g in found.gaps]
    return found._replace(
        starts=[place(line) for line in found.starts],
        ends=[place(line) for line in found.ends],
        line_count=lines[bisect_left(lines, lines[-1])],
        gaps=gaps,
    )
