version: 1
default: block
exclude: ["vendor/"]
threshold: 24
warn_threshold: 20
unscanned: error
watermarks: on
declared: warn
keyring: keyring.yaml
disclosure:
  trailers: [Assisted-by]
  agents: ["*@agents.example.com"]
rules:
  - {paths: ["tests/"], action: warn}
  - {paths: ["told/"], providers: [anchored], models: [v1], licences: [MIT], action: require-disclosure}
waivers:
  - {paths: [waived.py], reason: Reviewed, expires: 2999-01-31}
  - {fingerprint: ceab92b9413bfa7483d68cec8bc19629, reason: Reviewed too}
