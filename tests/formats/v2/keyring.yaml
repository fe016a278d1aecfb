version: 1
providers:
  - name: anchored
    key: 1bf8c8dc2bdcc4accdc23954e30e5f6e8d73c0f45039b42f099da72d08ca5c3a
    format: 2
    models: [v2]
