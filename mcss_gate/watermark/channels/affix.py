"""A short prefix or suffix on a variable's name: three bits. Here we choose its wording.

Reading needs only the tables in `canon.names`, so wording can improve without a new format.
"""

from collections.abc import Iterator

from mcss_gate.watermark.canon.names import PREFIXES, SUFFIXES, Name, word_set
from mcss_gate.watermark.canon.proofs import inference as types
from mcss_gate.watermark.canon.proofs.inference import Inference, is_only
from mcss_gate.watermark.canon.scopes import Binding, Variable
from mcss_gate.watermark.channels.base import Family, Odds, Traits

TRAITS = Traits(Family.AFFIX, Odds.RARE)

Words = tuple[str, ...]

# Words that say nothing, and so may give way to one another.
_FILLERS = word_set("the this these my val vals value values var obj ref")
# `cur` would contradict these.
_NOT_CURRENT = word_set(
    "cur curr current now prev previous pre last next nxt nx new old first start end initial "
    "init original orig final default max min best target expected future past mod inf"
)
# Nobody calls these objects or references, though they are.
_QUANTITIES = word_set(
    "i j k m n q x y z idx index pos position offset count cnt total sum size length len width "
    "height depth level amount price cost cents balance score rank weight rate ratio average avg "
    "mean max min distance dist days seconds hours minutes number num mask mid lo hi left right"
)
# An affix stutters beside these words.
_ECHOES = {
    "num": word_set("number numbers count index idx"),
    "int": word_set("number integer index idx"),
    "str": word_set("string text"),
    "text": word_set("string str"),
    "list": word_set("seq arr array"),
    "seq": word_set("list arr array"),
    "map": word_set("dict mapping"),
    "dict": word_set("map mapping"),
    "exc": word_set("exception error err"),
    "item": word_set("entry element"),
    "this": word_set("current curr cur other self"),
    "my": word_set("other self"),
    "the": word_set("is has was can should"),
}
_SINGULAR_ENDINGS = ("ss", "us", "is", "pos", "res", "ans", "alias", "radius", "canvas", "os")
_BY_TYPE = (
    (types.BOOL, ("flag",)),
    (types.INT, ("num", "int")),
    (types.NUMBER, ("num",)),
    (types.STR, ("str", "text")),
    (types.LIST, ("list", "seq", "items")),
    (types.DICT, ("dict", "map")),
    (types.SET, ("set", "items")),
)


def fitting_words(name: Name, variable: Variable, inference: Inference) -> list[str]:
    """The affixes that are true of this variable, best first."""
    held = inference.type_of_variable(variable)
    bindings = {how for how, *_ in variable.origins}
    last = name.words[-1]
    plural = len(last) > 2 and last.endswith("s") and not last.endswith(_SINGULAR_ENDINGS)
    words: list[str] = []
    if bindings == {Binding.CAUGHT}:
        words += ["caught", "raised", "exc"]
    if bindings <= {Binding.LOOP, Binding.COUNTER, Binding.KEY_PARAMETER} and not plural:
        words += ["each"] if is_only(held, types.INT) else ["each", "item"]
        if is_only(held, types.INT) and name.stem in ("i", "j", "k"):
            words.append("idx")
    words += next((typed for allowed, typed in _BY_TYPE if is_only(held, allowed)), ())
    many = is_only(held, types.LIST | types.SET | types.TUPLE)
    if many and not plural:
        words += ["vals", "values"]
    words += ["the", "these" if plural else "this"]
    if not _NOT_CURRENT.intersection(name.words) and not variable.name.isupper():
        words.append("cur")
    words += ["val", "value", "obj", "my", "var", "ref"]
    return words if variable.is_global else [*words, "local"]


def wordings(name: Name, fitting: list[str]) -> Iterator[Words]:
    """Ways to word a name, the most natural first. Between them they reach every class."""
    awkward = {word for word, echoes in _ECHOES.items() if not echoes.isdisjoint(name.words)}
    if "num" in fitting or name.words[-1].rstrip("0123456789") in _QUANTITIES:
        awkward |= {"obj", "ref"}
    yield from _wordings(name, [word for word in fitting if word not in awkward])
    yield from _wordings(name, fitting)


def _wordings(name: Name, fitting: list[str]) -> Iterator[Words]:
    words = name.words
    prefixes = [word for word in fitting if word in PREFIXES]
    suffixes = [word for word in fitting if word in SUFFIXES]
    core = words
    if len(core) > 1 and core[0] in _FILLERS and core[0] in PREFIXES:
        core = core[1:]
    bare = core[:-1] if len(core) > 1 and core[-1] in _FILLERS and core[-1] in SUFFIXES else core
    yield words
    for word in fitting:
        if word not in core:
            # One filler is enough: `max_val` takes `obj` in place of `val`.
            yield (word, *core) if word in PREFIXES else (*bare, word)
    for base in (bare, core):
        for prefix in prefixes:
            for suffix in suffixes:
                if base is core or not {prefix, suffix} & set(base):
                    yield (prefix, *base, suffix)
