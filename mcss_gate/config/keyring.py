"""Reading a keyring, and finding it."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from mcss_gate.authors import Model
from mcss_gate.config.document import Node, load_document
from mcss_gate.config.files import read_config
from mcss_gate.errors import ConfigError, MissingKeyError, SourceError
from mcss_gate.folders import user_folder
from mcss_gate.source.decoding import decode_text
from mcss_gate.watermark.schemes.keys import (
    ANCHORED,
    NEWEST_FORMAT,
    SEQUENTIAL,
    Key,
    Keyring,
    Provider,
    Secret,
)
from mcss_gate.watermark.schemes.payload import is_model_id

KEYRING_VARIABLE = "MCSS_GATE_KEYRING"
_KEY_SOURCES = ("key", "key_env", "key_file")
_KEY_FIELDS = (*_KEY_SOURCES, "scheme", "t", "code", "format")
_KEY = re.compile(r"(?:0x)?([0-9a-f]{64})", re.IGNORECASE)

KeyFileReader = Callable[[str], bytes]


def usual_keyring_path() -> Path:
    return user_folder("config") / "keyring.yaml"


def is_keyring_text(value: str) -> bool:
    """Rather than a file's name."""
    return bool("\n" in value or re.search(r"""providers["']?\s*:""", value))


def load_keyring(
    path: str | os.PathLike[str] | None = None, *, missing: list[str] | None = None
) -> Keyring:
    """Read `path`; else what MCSS_GATE_KEYRING holds or names; else the user's keyring.

    With a `missing` list, a key that is not there is noted in it, and the rest are loaded.
    """
    if path is None and (value := os.environ.get(KEYRING_VARIABLE, "").strip()):
        if is_keyring_text(value):
            return parse_keyring(value, KEYRING_VARIABLE, missing=missing)
        path = value
    if path is None:
        path = usual_keyring_path()
        if not path.exists():
            raise MissingKeyError(
                f"no keyring: pass --keyring, set {KEYRING_VARIABLE}, or save one as {path}. "
                "Ask whoever marks the code for it, since no other key detects their marks"
            )
    file = Path(path).expanduser()
    data = read_config(file, "keyring")
    return parse_keyring(data, str(path), _key_files_in(file.parent), missing=missing)


def parse_keyring(
    text: str | bytes,
    origin: str = "keyring",
    read_key_file: KeyFileReader | None = None,
    *,
    missing: list[str] | None = None,
) -> Keyring:
    """Read a keyring's YAML. Raises ConfigError."""
    fields = load_document(text, origin).fields(("version", "providers"))
    fields["version"].check_version()
    if not (entries := fields["providers"].items()):
        raise fields["providers"].error("the keyring has no providers")
    reader = _ProviderReader(read_key_file or _key_files_in(Path()), missing)
    return Keyring(tuple(filter(None, map(reader.provider, entries))))


def _key_files_in(folder: Path) -> KeyFileReader:
    return lambda name: read_config(folder / Path(name).expanduser(), "key file")


class _ProviderReader:
    def __init__(self, read_key_file: KeyFileReader, missing: list[str] | None) -> None:
        self.read_key_file = read_key_file
        self.missing = missing
        self.names: set[str] = set()
        self.owners: dict[Secret, str] = {}

    def provider(self, node: Node) -> Provider | None:
        fields = node.fields(("name",), (*_KEY_FIELDS, "retired_keys", "models"))
        name = _label(fields["name"])
        if name in self.names:
            raise fields["name"].error(f"two providers are named {name}")
        self.names.add(name)
        models: dict[str, Model] = {}
        for entry in fields["models"].items() if "models" in fields else ():
            model = _model(entry)
            if models.setdefault(model.id, model) is not model:
                raise entry.error(f"{name} has two models with the id {model.id}")
        keys = [self._key(node, fields, {}, name)]
        for entry in fields["retired_keys"].items() if "retired_keys" in fields else ():
            own = {"key": entry} if isinstance(entry.value, str) else entry.fields((), _KEY_FIELDS)
            keys.append(self._key(entry, own, fields, name))
        found = list(dict.fromkeys(filter(None, keys)))
        return Provider(name, found[0], tuple(models.values()), tuple(found[1:])) if found else None

    def _key(
        self, node: Node, own: dict[str, Node], inherited: dict[str, Node], provider: str
    ) -> Key | None:
        """A retired key has its provider's scheme and format, unless it names its own."""
        sources = [name for name in _KEY_SOURCES if name in own]
        if len(sources) != 1:
            raise node.error(f"{provider} needs exactly one of key, key_env and key_file here")
        fields = own if "scheme" in own else inherited | own
        scheme = fields["scheme"].choice((ANCHORED, SEQUENTIAL)) if "scheme" in fields else ANCHORED
        stated = own.get("format") or inherited.get("format")
        number = stated.check_version(NEWEST_FORMAT) if stated else 1
        if scheme == ANCHORED and (stray := own.get("t") or own.get("code")):
            raise stray.error(f"{stray.label} needs `scheme: sequential`")
        t = int(fields["t"].choice(("2", "4", "8"))) if "t" in fields else 2
        code = fields["code"].choice(("compact", "rs16")) if "code" in fields else "compact"
        try:
            secret = self._secret(sources[0], own[sources[0]], provider)
        except MissingKeyError as error:
            if self.missing is None:
                raise
            self.missing.append(str(error))
            return None
        if (owner := self.owners.setdefault(secret, provider)) != provider:
            raise own[sources[0]].error(f"{owner} and {provider} may not share a key")
        return Key(secret, scheme, t, code, number)

    def _secret(self, source: str, node: Node, provider: str) -> Secret:
        text, what = node.text(), f"the key of {provider}"
        try:
            if source == "key_env":
                what = f"{what} in ${text}"
                if not (text := os.environ.get(text, "")).strip():
                    raise ConfigError("the variable is empty or not set")
            elif source == "key_file":
                what = f"{what} in {text}"
                text = decode_text(self.read_key_file(text)).text
        except (ConfigError, SourceError) as error:
            raise MissingKeyError(str(node.error(f"{what} is missing: {error}"))) from None
        digits = _KEY.fullmatch(text.strip())
        if digits is None:
            raise node.error(f"{what} must be 64 hex digits; check that all of it was copied")
        try:
            return Secret(bytes.fromhex(digits[1]))
        except ValueError:
            raise node.error(f"{what} is zero, or too large for secp256k1") from None


def _model(node: Node) -> Model:
    optional = ("name", "licence", "terms")
    is_bare = isinstance(node.value, str)
    fields = {"id": node} if is_bare else node.fields(("id",), (*optional, "aliases"))
    if not is_model_id(fields["id"].text()):
        raise fields["id"].error("a model's id is 1 to 4 of A-Z, a-z, 0-9 and _; see also `name`")
    name, licence, terms = (_label(fields[each]) if each in fields else None for each in optional)
    aliases = tuple(map(_label, fields["aliases"].items())) if "aliases" in fields else ()
    return Model(fields["id"].text(), name, licence, terms, aliases)


def _label(node: Node) -> str:
    if _KEY.search(node.text()):
        raise node.error(f"{node.label} goes into reports, and this one looks like a key")
    return node.text()
