mcss-gate:
  image: python:3.13
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    GIT_DEPTH: "0"
  before_script:
    - python -I -m pip install git+{source}@{revision}
  script:
    - git fetch origin "+$CI_MERGE_REQUEST_TARGET_BRANCH_NAME:refs/mcss-gate/base"
    - mcss-gate notes fetch
    - mcss-gate scan --range refs/mcss-gate/base..HEAD --report gitlab=code-quality.json{option}
  artifacts:
    when: always
    reports:
      codequality: code-quality.json
