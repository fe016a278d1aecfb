# yaml-language-server: $schema=.mcss-gate.schema.json
# The mcss-gate policy. It holds no secret, and belongs in the repository.
version: 1

# No file is scanned for watermarks, so nobody needs a key.
watermarks: off

# Code that matches a receipt from an agent or a gateway: allow, warn, require-disclosure or block.
# With require-disclosure it passes if its commit has a trailer such as "Assisted-by: codex:gpt-5".
receipts: warn

# Commits that declare AI help themselves: allow, warn or block.
declared: allow

# Paths that are not scanned, as gitignore patterns.
# exclude: ["vendor/"]

# Exceptions, by paths or models. The last rule that matches wins.
# rules:
#   - evidence: [receipt]
#     paths: ["tests/"]
#     action: allow
