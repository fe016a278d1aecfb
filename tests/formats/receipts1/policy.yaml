version: 1
watermarks: off
receipts: warn
rules:
  - evidence: [receipt]
    providers: [acme]
    action: block
waivers:
  - evidence: [receipt, watermark]
    models: ["wait*"]
    reason: A sample
