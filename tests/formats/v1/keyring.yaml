version: 1
providers:
  - name: anchored
    key: ac3936dce176e36cf43595212d2c5ec6220420b7c223eb3ef552e47ba382a5e7
    format: 1
    retired_keys: [9c97fdfb63fb8d0466249613bb1910964c3d0505722064fd515b1baa960fdb98]
    models:
      - {id: v1, name: Version One, licence: MIT, terms: None}
      - v2
  - {name: compact_t2, key: 3bd793dd58cfe7b2bce915bb66d4d4955cf9b16140ed393ab95deea5ae038ae3, scheme: sequential, code: compact, t: 2, models: [v1]}
  - {name: compact_t4, key: 84594d06ad0ebbddb1abcc743c6eafe8831dee2c562bc7fd7f55aa45e15e4eac, scheme: sequential, code: compact, t: 4, models: [v1]}
  - {name: compact_t8, key: cd07c908d511c763e493ccad0b5cafe424c8e4efdebe0cac1215ea0ec45b7a2d, scheme: sequential, code: compact, t: 8, models: [v1]}
  - {name: rs16_t2, key: 8dddc7225ca516f282a1a59afdcdcd2c1a5f99b87ad9dea3c6b52591dcba513b, scheme: sequential, code: rs16, t: 2, models: [v1]}
  - {name: rs16_t4, key: 4d15c65b233746452b1600065f828599cb1019b213303da6423934234c6a8f25, scheme: sequential, code: rs16, t: 4, models: [v1]}
  - {name: rs16_t8, key: f56f5df76f82481a2b94de8e6add2a6eb8bf58145136478b35c958e8bbb8e1cb, scheme: sequential, code: rs16, t: 8, models: [v1]}
