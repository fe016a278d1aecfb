"""The JSON Schemas say what the parsers take, and all that the reports hold."""

import json
import re

import pytest
import yaml
from jsonschema import Draft202012Validator

from mcss_gate import ConfigError, parse_keyring, record
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.schemas import NAMES, schema_text
from tests.audit.conftest import audit
from tests.receipts.samples import AGENTS
from tests.support import ACME_KEY, KEYRING_TEXT, POLICY, PROJECT, gate, marked
from tests.test_docs import PAGES, blocks

PARSERS = {"policy": parse_policy, "keyring": lambda text: parse_keyring(text, missing=[])}
PROVIDER = f"version: 1\nproviders:\n- name: a\n  key: {ACME_KEY}\n  "


def closed(schema):
    """So that a field which the schema lacks is an error."""
    if isinstance(schema, list):
        return list(map(closed, schema))
    if not isinstance(schema, dict):
        return schema
    extra = {"additionalProperties": False} if "properties" in schema else {}
    return {name: closed(value) for name, value in schema.items()} | extra


def errors(name, data):
    validator = Draft202012Validator(closed(json.loads(schema_text(name))))
    return [error.message for error in validator.iter_errors(data)]


def as_json(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


@pytest.mark.parametrize("name", NAMES)
def test_each_is_a_schema_that_the_command_prints(name):
    Draft202012Validator.check_schema(json.loads(gate("schema", name).stdout))


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("policy", "zzz: 1", "properties"),
        ("policy", "version: 1\nrules: [{zzz: 1}]", "$defs rule properties"),
        ("policy", "version: 1\nwaivers: [{zzz: 1}]", "$defs waiver properties"),
        ("policy", "version: 1\ndisclosure: {zzz: 1}", "properties disclosure properties"),
        ("policy", "version: 2\nterms: [{zzz: 1}]", "$defs terms properties"),
        *(
            ("policy", f"version: 2\n{key}: zzz", f"properties {key} enum")
            for key in ("default", "receipts", "declared", "watermarks", "unscanned", "notes")
        ),
        ("keyring", "zzz: 1", "properties"),
        ("keyring", f"{PROVIDER}zzz: 1", "$defs provider properties"),
        ("keyring", f"{PROVIDER}models: [{{zzz: 1}}]", "$defs model properties"),
        ("keyring", f"{PROVIDER}retired_keys: [{{zzz: 1}}]", "$defs retired_key properties"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_it_has_the_keys_and_values_that_the_parser_offers(name, text, place):
    with pytest.raises(ConfigError) as raised:
        PARSERS[name](text)
    own = json.loads(schema_text(name))
    for step in place.split():
        own = own[step]
    offered = str(raised.value).partition("use one of ")[2].split(", ")
    assert sorted(offered) == sorted(str(each).lower() for each in own)
    assert errors(name, as_json(text))


@pytest.mark.parametrize(
    "text",
    [
        "since: 2026-01-01",
        "notes: push",
        "terms: [{name: Plan}]",
        "families: {acme: [roadrunner]}",
        "declared: require-disclosure",
        "keyring: a\nservice: b",
        "rules: [{agents: [codex], action: block}]",
        "rules: {evidence: declared, action: block}",
        "waivers: [{evidence: [declared], paths: a, reason: b}]",
    ],
)
def test_schema_and_parser_take_it_in_version_2_alone(text):
    assert parse_policy(f"version: 2\n{text}").version == 2
    assert errors("policy", as_json(f"version: 2\n{text}")) == []
    assert errors("policy", as_json(f"version: 1\n{text}"))
    with pytest.raises(ConfigError):
        parse_policy(f"version: 1\n{text}")


def test_examples_templates_and_released_files_are_valid():
    files = [*PROJECT.glob("mcss_gate/cli/*.yaml"), *PROJECT.glob("tests/formats/*/[pk]*.yaml")]
    texts = [KEYRING_TEXT, *(file.read_text() for file in files)]
    texts += [re.sub(r"(?m)^# (?=\w+:( \S+)?$|  )", "", text) for text in texts]
    texts += [text for page in PAGES for text in blocks(page, "yaml") if "version: " in text]
    assert len(texts) > 10
    for data in map(as_json, texts):
        assert errors("keyring" if "providers" in data else "policy", data) == []


def test_the_policy_that_init_writes_names_its_schema(repo):
    repo.write({POLICY: None})
    repo.gate("init")
    name = re.match(r"# yaml-language-server: \$schema=(.*)", (repo.path / POLICY).read_text())[1]
    assert (repo.path / name).read_text() == schema_text("policy")


@pytest.mark.parametrize("version", ["version: 1", "version: 2\nterms: [{name: Plan}]"])
def test_reports_with_everything_in_them_are_valid(repo, store, version):
    repo.commit({"old.py": marked(1), POLICY: f"{version}\ndefault: block"})
    record(AGENTS, "m1")
    files = {"a.py": marked(), "b.py": AGENTS, "c.py": "x = 1\ndef (", "old.py": marked(1) + "#"}
    files["d.ts"] = "let d\n"
    repo.commit(files, "Add\n\nAssisted-by: codex:m1")
    report = repo.scan("--range", "HEAD~..HEAD")
    assert all(report[name] for name in ("findings", "already_there", "receipts", "declared"))
    assert errors("report", report) == []
    report = audit(repo.path.parent, "repo", "missing", "--history", "--declared").report
    assert all(report[name] for name in ("findings", "receipts", "declared"))
    assert errors("audit", report) == []
