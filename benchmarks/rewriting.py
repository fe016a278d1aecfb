"""What a watermark and a receipt still attribute after a model rewrites a program.

The key for the model's API, if it needs one, is in REWRITING_API_KEY. The model's programs are
unreviewed. They run in a scratch folder, under a time limit, but with your rights.
"""

import argparse
import ast
import json
import os
import random
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from hashlib import sha256
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import common
from benchmarks.behaviour import _outputs
from benchmarks.common import MODEL, Program
from benchmarks.receipts import run_gate
from mcss_gate import MarkingError, SourceError, detect, embed, record
from mcss_gate.source.fences import find_fences
from mcss_gate.watermark.marking.embed import STYLES, Style
from mcss_gate.web import exchange

KEY_VARIABLE = "REWRITING_API_KEY"
# The prompt and the sampling are those of Choi, Gao and Duan.
PROMPT = (
    "Refactor the following Python code. Keep the behavior identical. "
    "Return only the refactored code, no explanation."
)
SAMPLING = {"temperature": 0.3, "top_p": 0.95, "seed": 0}
BANDS = {"None: a copy": 0.0, "Up to 10%": 0.1, "10% to 30%": 0.3, "Over 30%": 1.0}
_RUN_SECONDS = 5
_ANSWER_SECONDS = 600

Outputs = list[tuple[int, str]]


class Rewriter(NamedTuple):
    """A model behind the Chat Completions API."""

    url: str
    model: str
    key: str
    prompt: str
    answers: Path
    """A folder of its answers so far, so that none is paid for twice."""

    def rewrite(self, source: str) -> str:
        message = {"role": "user", "content": f"{self.prompt}\n\n```python\n{source}\n```"}
        body = json.dumps({"model": self.model, "messages": [message]} | SAMPLING).encode()
        file = self.answers / f"{sha256(body).hexdigest()[:16]}.md"
        if not file.exists():
            file.write_bytes(self._ask(body).encode(errors="replace"))
        answer = file.read_bytes().decode()
        fences = find_fences(answer)
        blocks = [fence for fence in fences if fence.is_python] or fences
        return max((block.code for block in blocks), key=len, default=answer)

    def _ask(self, body: bytes) -> str:
        headers = {"Content-Type": "application/json"}
        if self.key:
            headers["Authorization"] = f"Bearer {self.key}"
        url = f"{self.url.rstrip('/')}/chat/completions"
        response = exchange(url, headers, body, _ANSWER_SECONDS)
        try:
            return str(json.loads(response.body)["choices"][0]["message"]["content"] or "")
        except (ValueError, LookupError, TypeError):
            said = response.body.replace(self.key, "KEY") if self.key else response.body
            sys.exit(f"{url} gave no answer (status {response.status}): {said[:300]}")


class Subject(NamedTuple):
    """A marked and recorded program, and what it prints."""

    program: Program
    marked: str
    outputs: Outputs
    folder: Path


class Survival(NamedTuple):
    """Of one rewrite that passes its tests."""

    change: float
    has_watermark: bool
    has_receipt: bool


def outputs_of(source: str, program: Program) -> Outputs | None:
    try:
        return _outputs(source, program.inputs, _RUN_SECONDS)
    except UnicodeDecodeError:
        return None


def has_watermark(source: str, program: Program) -> bool:
    try:
        return bool(detect(source, common.seeded_keyring(program.id)))
    except SourceError:
        return False


def has_receipt(source: str, folder: Path) -> bool:
    """By a real scan, of a store that holds this one program."""
    os.environ["MCSS_GATE_RECEIPTS"] = str(folder / "receipts.sqlite")
    policy, file = folder / "policy.yaml", folder / "program.py"
    policy.write_text("version: 1\nwatermarks: off\n")
    file.write_bytes(source.encode())
    report = run_gate("scan", "--format=json", "--policy", str(policy), str(file))
    return bool(json.loads(report)["receipts"])


def subjects_of(programs: Sequence[Program], style: Style, scratch: Path) -> Iterator[Subject]:
    """Those that run well, and that both kinds of evidence attribute before any rewrite."""
    for program in programs:
        keyring = common.seeded_keyring(program.id)
        try:
            marked = embed(program.source, keyring, MODEL, script=True, style=style).source
        except (MarkingError, SourceError):
            continue
        folder = Path(tempfile.mkdtemp(dir=scratch))
        record(marked, MODEL, store=folder / "receipts.sqlite")
        if has_watermark(marked, program) and has_receipt(marked, folder):
            outputs = outputs_of(marked, program)
            # Any broken rewrite would agree with a program that fails or prints nothing.
            if outputs and all(status == 0 and text.strip() for status, text in outputs):
                yield Subject(program, marked, outputs, folder)


def change_between(old: str, new: str) -> float:
    """The share of the two programs' tokens that differ. Comments and layout do not count."""
    tokens = (re.findall(r"\w+|\n *|\S", ast.unparse(ast.parse(each))) for each in (old, new))
    return 1 - SequenceMatcher(None, next(tokens), next(tokens), autojunk=False).ratio()


def survival_in(rewrite: str, subject: Subject) -> Survival | None:
    """None for a rewrite that fails the program's tests."""
    if outputs_of(rewrite, subject.program) != subject.outputs:
        return None
    return Survival(
        change_between(subject.marked, rewrite),
        has_watermark(rewrite, subject.program),
        has_receipt(rewrite, subject.folder),
    )


def report(results: Sequence[Survival | None]) -> None:
    passing = [each for each in results if each]
    print(f"{len(passing)} of {len(results)} rewrites pass their tests.\n")
    bands: dict[str, list[Survival]] = {name: [] for name in BANDS}
    for each in passing:
        bands[next(name for name, most in BANDS.items() if each.change <= most)].append(each)
    rows = [
        (
            name,
            len(own),
            f"{median(each.change for each in own):.0%}" if own else "",
            sum(each.has_watermark for each in own),
            sum(each.has_receipt for each in own),
        )
        for name, own in bands.items()
    ]
    common.print_table(["Tokens changed", "Rewrites", "Median", "Watermark", "Receipt"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--url", required=True, help="what stands before /chat/completions")
    parser.add_argument("--model", required=True)
    parser.add_argument("--programs", type=int, default=250, help="the size of the sample")
    parser.add_argument("--longest", type=int, default=20_000, help="in characters, unmarked")
    parser.add_argument("--style", choices=[s for s in STYLES if s != "natural"], default="full")
    parser.add_argument("--prompt", default=PROMPT)
    parser.add_argument("--answers", type=Path, help="a folder to keep them in, and resume from")
    arguments = parser.parse_args()
    # The model's programs inherit this environment, and no scan may ask the user's service.
    key = os.environ.pop(KEY_VARIABLE, "")
    for name in [name for name in os.environ if name.startswith("MCSS_GATE_")]:
        del os.environ[name]
    corpus = common.read_corpus(arguments.corpus)
    programs = [each for each in corpus if each.inputs and len(each.source) <= arguments.longest]
    random.Random(0).shuffle(programs)
    results = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ["MCSS_GATE_CACHE_DIR"] = str(scratch / "cache")
        answers = arguments.answers or scratch
        answers.mkdir(parents=True, exist_ok=True)
        rewriter = Rewriter(arguments.url, arguments.model, key, arguments.prompt, answers)
        for subject in islice(subjects_of(programs, arguments.style, scratch), arguments.programs):
            results.append(survival_in(rewriter.rewrite(subject.marked), subject))
            print(f"{subject.program.id}: {results[-1] or 'fails its tests'}", file=sys.stderr)
    if not results:
        sys.exit("No program has test cases that it runs, and is attributed before its rewrite.")
    report(results)


if __name__ == "__main__":
    main()
