"""A model is added to a keyring in any layout, and every byte that was there stays."""

import pytest

from mcss_gate import ConfigError, load_keyring, parse_keyring
from mcss_gate.config.keyring_editing import with_model
from tests.support import ACME_KEY, GLOBEX_KEY, KEYRING_TEXT, gate

HEAD = f"# Ours, ü.\nversion: 1\nproviders:\n  - name: acme  # first\n    key: {ACME_KEY}\n"
TAIL = f"\n  # The other one.\n  - {{name: globex, key: {GLOBEX_KEY}}}\n"
MODEL = {"id": "0123", "name": "Coder: #1 'ü'", "aliases": ["*-coder"]}


@pytest.mark.parametrize("provider", ["acme", "globex"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "models",
    [
        "",
        "    models:\n",
        "    models: []\n",
        "    models: a  # one\n",
        "    models: [a, {id: b},]  # two\n",
        "    models:\n    - a\n    -   id: b  # last\n    format: 2\n",
        "    models:\n      - id: a\n        terms: |\n          Long.\n      # - id: later\n",
    ],
)
def test_layouts(models, newline, provider):
    text = (HEAD + models + TAIL).replace("\n", newline)
    edited = with_model(text, "k", provider, MODEL)
    rest = iter(edited)
    assert all(character in rest for character in text)
    _, added = parse_keyring(edited).find(f"{provider}/0123")
    assert (added.name, added.aliases) == (MODEL["name"], ("*-coder",))


@pytest.mark.parametrize(
    ("text", "provider", "own", "cause"),
    [
        (KEYRING_TEXT, None, "new", "acme, globex, initech"),
        (KEYRING_TEXT, "acme", "gpt4", "two models"),
        (KEYRING_TEXT, "acme", "too long", "1 to 4"),
        (
            f"{HEAD}    models: &m [a]\n  - {{name: b, key_env: NONE, models: *m}}",
            "acme",
            "x",
            "by hand",
        ),
    ],
    ids=["which", "twice", "id", "shared"],
)
def test_refusals(text, provider, own, cause):
    with pytest.raises(ConfigError, match=cause):
        with_model(text, "k", provider, {"id": own})


def test_the_command_keeps_the_files_mode_and_encoding(tmp_path):
    file = tmp_path / "keyring.yaml"
    file.write_bytes(HEAD.rstrip().encode("utf-16"))
    file.chmod(0o600)
    assert gate("keyring", "add-model", "m1", "--licence", "MIT", "--keyring", file).returncode == 0
    assert (load_keyring(file).find("m1")[1].licence, file.stat().st_mode & 0o777) == ("MIT", 0o600)
    assert file.read_text("utf-16").startswith(HEAD)
