"""After any history of ordinary work, all commands agree, and they name each line's true writer."""

import pytest

from benchmarks.agreement import blamed_lines, compare
from tests.provenance.developers import scanned_lines
from tests.provenance.histories import STEPS, History

# In the third history, two models add functions with common lines at the same place.
DEFAULT = [(1, 5), (2, 5), (3, len(STEPS))]
LONG = [pytest.param(seed, len(STEPS), marks=pytest.mark.integration) for seed in range(4, 11)]


def models_of(blame):
    return {place: span["model"] for place, span in blamed_lines(blame).items()}


@pytest.mark.parametrize(("seed", "steps"), DEFAULT + LONG)
def test_all_commands_name_the_true_writer_of_each_line(new_project, seed, steps):
    project = new_project()
    author = project.clone("author")
    history = History(author, seed)
    history.play(steps)
    lines = history.lines()
    for path in history.files:
        assert author.read(path).splitlines() == [v.text for k, v in lines.items() if k[0] == path]

    scan = ("scan", "--range", f"{history.root}..HEAD")
    answers = {
        "local blame": models_of(author.report("blame", ".")),
        "local scan": scanned_lines(author.report(*scan)),
    }
    author.push_anyway("main")
    reader = project.clone("reader")
    blame = reader.report("blame", ".", "--rev", "HEAD")
    answers["scan"] = scanned_lines(reader.report(*scan))
    blamed = models_of(blame)

    def describe(place, problem):
        text = lines[place].text if place in lines else "(no such line)"
        return f"{place[0]}:{place[1]}: {problem}: {text}"

    faults = [
        describe(place, f"blame says {blamed.get(place)}, but the writer is {line.model}")
        for place, line in lines.items()
        if line.is_distinctive and blamed.get(place) != line.model
    ]
    # After a squash the author's own edits can prove more short lines than a note's hashes do.
    distinctive = {place for place, line in lines.items() if line.is_distinctive}
    answers["blame"] = blamed
    for one, other, places in (
        ("blame", "scan", lines),
        ("local blame", "local scan", lines),
        ("blame", "local blame", distinctive),
    ):
        for place in sorted(places):
            first, second = answers[one].get(place), answers[other].get(place)
            if first != second:
                faults.append(describe(place, f"{one} says {first}, but {other} says {second}"))
    if (differences := compare(blame, reader.audit())).total():
        faults.append(f"blame and the audit differ: {differences}")
    if faults:
        pytest.fail("\n".join([*history.log, *faults]))
