"""Format 2's channels, and the style that is made of them."""

import ast
import textwrap

import pytest

from benchmarks import attacks
from benchmarks.common import MODEL, seeded_keyring
from mcss_gate import MarkingError, detect, embed, embed_markdown
from mcss_gate.watermark.canon.natural.site import DRAWS
from mcss_gate.watermark.canon.natural.words import synonyms_by_word
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.verify import comments
from tests.support import APPS, CLASSES, KEYRING, KEYRING_2, SHOP, natural

LONG = "first_argument_of_the_call, size=second_argument, colour=third_argument"
PAIRS = [
    ("gap", "for x in a:\n    g(x)\nreturn a", "for x in a:\n    g(x)\n\nreturn a"),
    (
        "gap",
        "if a:\n    g()\nif a.b:\n    g()\nif a.c:\n    g()",
        "if a:\n    g()\n\nif a.b:\n    g()\n\nif a.c:\n    g()",
    ),
    (
        "wrap",
        f"return some.function(\n    {LONG}\n)",
        "return some.function(\n    " + LONG.replace(", ", ",\n    ") + ",\n)",
    ),
    (
        "wrap",
        'g.row = {"name": a.name, "colour": "#fff", "size": (a.size)}',
        'g.row = {\n    "name": a.name,\n    "colour": "#fff",\n    "size": (a.size),\n}',
    ),
    ("tuple_brackets", "return a, g(a)", "return (a, g(a))"),
    ("synonym", "msg = a.b\ng(f'{msg}')", "message = a.b\ng(f'{message}')"),
    (
        "synonym",
        "lo_idx, hi_idx = a\ng(lo_idx + hi_idx)",
        "lo_index, hi_index = a\ng(lo_index + hi_index)",
    ),
    ("synonym", "g(box.w for box in a.boxes)", "g(b.w for b in a.boxes)"),
    ("synonym", "with open(a) as f:\n    g(f)", "with open(a) as file:\n    g(file)"),
    ("synonym", "dist = abs(a)\ng(dist + a)", "distance = abs(a)\ng(distance + a)"),
]
NO_SITES = [
    ("gap", "x = 1\ny = 2"),
    ("gap", "def h():\n    pass\ng(h)"),
    ("gap", "if a:\n    import b\ng(a)"),
    ("gap", '"""Doc."""\n# Why.\ng(a)'),
    ("gap", "for x in a:\n    g(x)\n    # Trailing.\nreturn a"),
    ("gap", "g(a)\n# ---- Banner ----\nh(a)"),
    ("gap", "for x in a:\n    g(x)\n\n\nreturn a"),
    ("wrap", f"return some.function({LONG})  # why"),
    ("wrap", f"return some.function({LONG}, **a)"),
    ("wrap", f"return some.function({LONG}, and_a_good_deal=more)"),
    ("wrap", f"return some.function(\n    a,  # why\n    {LONG[3:]},\n)"),
    ("tuple_brackets", "return (a), (a.b)"),
    ("synonym", "msg = a.b  # msg is short\ng(msg)"),
    ("synonym", "msg = a.message\ng(msg)"),
    ("synonym", "msg = a.b\ng(msg=msg)"),
    ("synonym", "dist = a.distribution\ng(dist)"),
    ("synonym", "res = a.get()\ng(res.status)"),
    ("synonym", "res = g(a)\nreturn res"),
    ("synonym", "msg = g(a,\n        a.b)\ng(msg)"),
    ("synonym", "for i, x in enumerate(a):\n    for j in x:\n        g(i, j)"),
    ("synonym", f"msg = a.b\ng(msg, '{'x' * 72}')"),
]


def function(body):
    return f"def run(a) -> None:\n{textwrap.indent(body, '    ')}\n"


def marked(source, seed=0, **how):
    return embed(source, seeded_keyring(seed, format=2), MODEL, **{"style": "natural"} | how)


@pytest.mark.parametrize(("channel", "one", "other"), PAIRS)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_each_spelling_becomes_the_other(channel, one, other, newline):
    one, other = (function(body).replace("\n", newline) for body in (one, other))
    assert attacks.flip_natural(channel, one) == other
    assert attacks.flip_natural(channel, other) == one


@pytest.mark.parametrize(("channel", "body"), NO_SITES)
def test_what_is_no_site(channel, body):
    assert channel not in {site.channel for site in Analysis(function(body)).natural_sites}


def test_a_comment_may_gain_a_blank_line_and_never_loses_one():
    glued, spaced = (function(f"g(a)\n{gap}# Why.\n# So.\nh(a)") for gap in ("", "\n"))
    assert attacks.flip_natural("gap", glued) == attacks.flip_natural("gap", spaced) == spaced


def test_a_file_names_its_caught_errors_alike():
    source = "".join(function(f"try:\n    g({n})\nexcept E as e:\n    h(e)") for n in range(3))
    assert attacks.flip_natural("synonym", source).count("as exc:") == 3


def test_the_shares_of_synonyms_add_up():
    assert {sum(each.shares) for each in synonyms_by_word().values()} == {DRAWS}


@pytest.mark.parametrize("style", ["natural", "full"])
def test_no_anchor_moves_and_marking_twice_changes_nothing(style):
    for source in (SHOP, *APPS[:3]):
        result = marked(source, style=style).source
        before, after = ({s.anchor for s in Analysis(t).natural_sites} for t in (source, result))
        if style == "natural":
            assert before >= after
            assert len(after) > len(before) * 0.8  # comments may drop out
        else:  # new names end synonyms' sites, and new syntax makes and ends some gaps
            assert len(before & after) > len(after) * 0.6
        assert not marked(result, style=style).changed


def test_it_changes_only_layout_and_names():
    def without_names(source):
        return [type(node) for node in ast.walk(ast.parse(source))], comments(source)

    assert without_names(natural()) == without_names(SHOP)
    assert natural() != SHOP


def test_formatted_code_stays_formatted_and_a_formatter_keeps_the_mark():
    sources = attacks.through_ruff([SHOP, *APPS[:4], *CLASSES[:6]], "format")
    results = [marked(source, seed).source for seed, source in enumerate(sources)]
    assert attacks.through_ruff(results, "format") == results
    for text in attacks.through_ruff([natural()], "format", "--line-length", "120"):
        assert detect(text, KEYRING_2)[0].model == "gpt4"


@pytest.mark.parametrize("table", ["tool.black", "tool.ruff.format"])
def test_a_project_that_ignores_trailing_commas_gets_none(tmp_path, table):
    source = "".join(function(f"return some.function_{n}(\n    {LONG}\n)") for n in range(9))
    assert ",\n    )" in marked(source, path=tmp_path / "a.py").source
    (tmp_path / "pyproject.toml").write_text(f"[{table}]\nskip-magic-trailing-comma = true\n")
    assert marked(source, path=tmp_path / "a.py").source == source


def test_a_flat_script_is_marked_by_its_layout():
    source = "".join(f"width_{n} = measure({n})\nprint(width_{n})\n" for n in range(40))
    result = marked(source, style="pep8")
    assert result.attributable
    assert not embed(source, KEYRING, MODEL, style="pep8").changed
    assert ast.dump(ast.parse(result.source)) == ast.dump(ast.parse(source))


def test_since_marks_only_new_functions():
    old = SHOP[: SHOP.index("def longest_streak")]
    result = marked(SHOP, since=old)
    assert result.source.startswith(old)
    assert result.attributable


def test_since_leaves_a_synonym_that_old_and_new_functions_share():
    old = "def load(a):\n    try:\n        g(a)\n    except E as e:\n        h(e)\n"
    new = "def save(a):\n    try:\n        a.b = 1\n    except F as e:\n        a.log(e, 2)\n"
    source = f"{old}\n\n{new}"
    seeds = [seed for seed in range(16) if " as e:" not in marked(source, seed).source]
    assert seeds, "no key renames `e` when both functions are marked"
    for seed in seeds:
        result = marked(source, seed, since=old).source
        assert result.startswith(old)
        assert result.count(" as e:") == 2


def test_a_name_in_an_answer_s_prose_stays():
    def renames(prose):
        answers = (
            f"{prose}\n```python\n{function(f'msg = a[{n}]; g(msg)')}```\n" for n in range(9)
        )
        return any(
            "message" in embed_markdown(a, KEYRING_2, MODEL, style="natural").text for a in answers
        )

    assert renames("Try this:")
    assert not renames("Here msg is the text:")


def test_another_model_s_mark_is_kept_unless_forced():
    with pytest.raises(MarkingError, match="acme/gpt4"):
        embed(natural(), KEYRING_2, "gx1", style="natural")
    forced = embed(natural(), KEYRING_2, "gx1", style="natural", force=True).source
    assert [each.model for each in detect(forced, KEYRING_2)] == ["gx1"]


@pytest.mark.parametrize("mark", [embed, embed_markdown])
def test_without_format_2_the_error_names_the_line_to_add(mark):
    with pytest.raises(MarkingError, match="`format: 2` under acme"):
        mark(SHOP, KEYRING, MODEL, style="natural")
    with pytest.raises(MarkingError, match="scheme: anchored"):
        mark(SHOP, KEYRING_2, "seq", style="natural")


# Its spellings count against format 1's mark, by more than its two gaps can make up for.
ODD = "def f(rows):\n    if 0 < rows:\n        g(rows)\n    myVal = g(rows)\n    return myVal\n"


def test_code_that_would_gain_nothing_is_left_alone():
    assert {marked(ODD, seed) for seed in range(8)} == {(ODD, 0, False)}


def test_a_new_function_is_marked_though_old_code_drowns_it():
    old = "".join(f"width_{n} = measure({n})\nprint(width_{n})\n" for n in range(40))
    new = old + function("for x in a:\n    g(x)\nreturn a")
    changed = {seed: own for seed in range(8) if (own := marked(new, seed, since=old)).changed}
    assert changed
    for seed, own in changed.items():
        assert own.evidence_bits > 0
        assert detect(own.source, seeded_keyring(seed, format=2), threshold=0.1) == []
