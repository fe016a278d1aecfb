"""Notes in git-ai's format, with the parts that must reach no report."""

import json

PRIVATE = ("Dana", "dana@example.com", "swordfish")
CURSOR, CODEX = "s_c9883b05a2487d::t_9f8e7d6c5b4a32", "d9978a8723e02b52"
PERSON = "h_31dce776f88375"
_METADATA = {
    "schema_version": "authorship/3.0.0",
    "humans": {PERSON: {"author": "Dana <dana@example.com>"}},
    "sessions": {CURSOR[:16]: {"agent_id": {"tool": "cursor", "id": "1", "model": "gpt-5"}}},
    "prompts": {
        CODEX: {
            "agent_id": {"tool": "codex", "id": "2", "model": "default"},
            "human_author": "Dana <dana@example.com>",
            "messages": [{"type": "user", "text": "the password is swordfish\n---\n"}],
        }
    },
}


def note(listing):
    return f"{listing}\n---\n{json.dumps(_METADATA, indent=2)}\n"


def attach(repo, commit, text):
    file = repo.path.parent / "note"
    file.write_text(text)
    repo.git("notes", "--ref=ai", "add", "-f", "-C", repo.git("hash-object", "-w", file), commit)
