version: 1
providers:
  - name: acme
    key: "7777777777777777777777777777777777777777777777777777777777777777"
    models:
      - id: r1
        aliases: ["stor*"]
