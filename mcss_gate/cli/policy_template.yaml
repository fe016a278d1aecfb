# yaml-language-server: $schema=.mcss-gate.schema.json
# The mcss-gate policy. It holds no secret, and belongs in the repository.
version: 1

# What to do with marked code: allow, warn, block or require-disclosure.
# With require-disclosure it passes if its commit has a trailer such as "Assisted-by: GPT-4.1".
default: block

# Paths that are not scanned, as gitignore patterns.
# exclude: ["vendor/"]

# Exceptions, by paths, providers, models or licences. The last rule that matches wins.
# rules:
#   - paths: ["tests/"]
#     action: warn
#   - licences: ["Apache-2.0"]
#     action: require-disclosure

# Accepted findings. To accept all that is here today, run `mcss-gate baseline` instead.
# waivers:
#   - paths: ["tools/importer.py"]
#     reason: Reviewed by legal
#     expires: 2030-01-31

# Bits of evidence that a finding needs. At 24, unmarked code matches a model
# at most once in 16 million files. A lower warn_threshold only warns.
# threshold: 24
# warn_threshold: 16

# A file that cannot be scanned fails the gate (error), or is only listed (warn).
# unscanned: error

# Code that matches a receipt from an agent or a gateway: off, allow, warn, require-disclosure
# or block. Rules and waivers reach receipts only if they say `evidence: [receipt]`.
# receipts: warn

# Commits that declare AI help themselves: allow, warn or block. This needs no key.
# declared: allow
