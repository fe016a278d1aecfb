import codecs

import pytest

from mcss_gate import ConfigError, detect, embed, load_keyring, parse_keyring
from mcss_gate.attribution import Kind
from mcss_gate.authors import Author, Model
from mcss_gate.config.policy_file import parse_policy
from tests.support import ACME_KEY, GLOBEX_KEY, KEYRING, KEYRING_TEXT, PLAIN, marked

AS_SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: text.replace("\n  ", "\n\t").replace("\t  ", "\t\t").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def keyring(key=f"key: {ACME_KEY}", model="gpt4", more=""):
    provider = f"  - name: acme\n    {key}\n    models:\n      - id: {model}\n"
    return f"version: 1\nproviders:\n{provider}{more}"


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_keyring_reads_the_same_however_it_is_saved(how):
    assert parse_keyring(AS_SAVED[how](KEYRING_TEXT)) == KEYRING


@pytest.mark.parametrize("model", ["0123", "1e10", "no", "null", "1_0", "0x1F", "True"])
def test_an_id_is_text(model):
    assert parse_keyring(keyring(model=model)).providers[0].models == (Model(model),)


def test_a_key_of_digits_keeps_its_zeros():
    digits = "0" * 10 + "12" * 27
    assert parse_keyring(keyring(f"key: {digits}")).providers[0].key.secret.reveal().hex() == digits


def test_a_key_comes_from_the_environment_or_a_file_beside_the_keyring(tmp_path, monkeypatch):
    monkeypatch.setenv("ACME", f"{ACME_KEY}\n")
    (tmp_path / "acme.key").write_bytes(f"{ACME_KEY.upper()}\r\n".encode("utf-16"))
    for source in ("key_env: ACME", "key_file: acme.key"):
        (tmp_path / "keyring.yaml").write_text(keyring(source))
        assert load_keyring(tmp_path / "keyring.yaml") == parse_keyring(keyring())


def test_a_retired_key_detects_and_does_not_mark():
    rotated = parse_keyring(keyring(f"key: {GLOBEX_KEY}", more=f"    retired_keys: [{ACME_KEY}]\n"))
    assert [detection.model for detection in detect(marked(0), rotated)] == ["gpt4"]
    assert detect(embed(PLAIN, rotated, "gpt4").source, parse_keyring(keyring())) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (keyring(f"kye: {ACME_KEY}"), "line 4: unknown key `kye`; did you mean `key`"),
        (keyring(more=f"    key: {ACME_KEY}\n"), "line 7: `key` is repeated; it is also on line 4"),
        (keyring(f"key: {ACME_KEY[:-1]}"), "64 hex digits"),
        (keyring(f"key: {'0' * 64}"), "zero, or too large"),
        (keyring(f"key: '{ACME_KEY}"), "not valid YAML"),
        (keyring(f"{ACME_KEY}: key"), "unknown key"),
        (keyring(f"key_env: {ACME_KEY}"), "empty or not set"),
        (keyring(f"key_file: {ACME_KEY}"), "cannot read"),
        (keyring(f"key: !!python/name:{ACME_KEY} x"), "YAML tag"),
        (keyring(model="gpt-4o"), "1 to 4 of"),
        (keyring(more=f"  - name: twin\n    key: {ACME_KEY}\n"), "may not share a key"),
        (keyring(more="    scheme: sequential\n    t: 3\n"), "`t` cannot be `3`"),
        (keyring(more="    format: 3\n"), "a newer one"),
        ("", "needs a value for `version`"),
        ("[" * 10_000, "nested more deeply|nesting depth"),
        ("#" * (5 << 20), "larger than the limit"),
        ("a: &a [x,x]\n" + "".join(f"b{n}: &a [{'*a,' * 9}*a]\n" for n in range(9)), "the limit"),
    ],
    ids=lambda value: value[-24:] if len(value) < 60 else "",
)
def test_a_bad_keyring_gives_one_line_without_the_key(text, cause):
    with pytest.raises(ConfigError, match=cause) as caught:
        parse_keyring(text)
    assert "\n" not in str(caught.value)
    assert ACME_KEY[8:24] not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("defualt: block", "line 2: unknown key `defualt`; did you mean `default`"),
        ("default: blok", "did you mean `block`"),
        ("default: warn\ndefault: block", "line 3: `default` is repeated"),
        ("rules:\n  - path: [a]\n    action: allow", "did you mean `paths`"),
        ("rules:\n  - paths:\n    action: allow", "`paths` must be"),
        ("threshold: nan", "must be a number"),
        ("warn_threshold: 30", "from 1 to 24"),
        ("waivers:\n  - paths: [a]", "needs a value for `reason`"),
        ("waivers:\n  - {paths: [a], reason: r, expires: soon}", "YYYY-MM-DD"),
    ],
)
def test_a_bad_policy_names_the_line_and_the_cause(text, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_policy(f"version: 1\n{text}\n")


@pytest.mark.parametrize("how", AS_SAVED)
def test_the_last_rule_that_matches_wins(how):
    text = """version: 1
default: block
rules:
  - paths: ["tests/", "!tests/strict.py"]
    action: warn
  - providers: [globex]
    action: require-disclosure
  - licences: [mit]
    models: [no]
    action: allow
"""
    policy = parse_policy(AS_SAVED[how](text))
    for path, provider, model, action in [
        ("app.py", "acme", Model("no"), "block"),
        ("tests/deep/a.py", "acme", Model("gpt4"), "warn"),
        ("tests/strict.py", "acme", Model("gpt4"), "block"),
        ("tests/a.py", "globex", Model("gx1", licence="MIT"), "require-disclosure"),
        ("tests/a.py", "globex", Model("no", licence="MIT"), "allow"),
    ]:
        assert (
            policy.rule_for(Kind.WATERMARK, path, Author("", model.id, provider, model)).action
            == action
        )
