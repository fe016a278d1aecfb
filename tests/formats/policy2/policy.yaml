version: 2
default: require-disclosure
receipts: warn
declared: allow
notes: push
since: 2026-06-01
watermarks: off
threshold: 30
warn_threshold: 20
unscanned: warn
keyring: keys/keyring.yaml
service: https://gate.example.com
exclude: ["third_party/"]
disclosure:
  trailers: [AI-used-for]
  agents: ["*@agents.example.com"]
families:
  acme: [roadrunner]
terms:
  - name: Business plan
    agents: [copilot]
    providers: [openai]
    models: ["gpt-*"]
    from: 2026-01-01
    until: 2099-12-31
    licence: LicenseRef-Business
    url: https://example.com/terms
rules:
  - {paths: ["src/"], licences: [none], action: block}
  - {providers: [acme], evidence: [declared], action: warn}
  - {agents: [aider], models: ["deepseek-*"], action: block}
waivers:
  - {paths: ["src/importer.py"], reason: Reviewed by legal, expires: 2099-01-31}
  - {fingerprint: 0123456789abcdef0123456789abcdef, reason: A vendor's sample}
