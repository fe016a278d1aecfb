mcss-gate:
  image: python:3.13
  stage: {stage}
  needs: []
  inherit:
    default: {inherited}
  # The gate must run in the same kind of pipeline as the tests. If a commit has a merge request
  # pipeline, GitLab's merge check ignores its branch pipeline.
  rules:
    - if: {rule}
  variables:
    GIT_DEPTH: "0"
    GIT_STRATEGY: clone
  before_script:
    - python -I -m pip install {requirement}
  script:
    # In a fork, origin is the fork. The policy must come from the project that it would join.
    - |
      project={project}
      target=$CI_MERGE_REQUEST_PROJECT_URL
      if [ -z "$target" ] && [ -n "$project" ] && [ "${{CI_PROJECT_PATH:-$project}}" != "$project" ]; then
        target=$CI_SERVER_URL/$project
      fi
      if [ "${{target:-$CI_PROJECT_URL}}" = "$CI_PROJECT_URL" ]; then target=origin; else target=$target.git; fi
      login='!f() {{ echo username=gitlab-ci-token; echo "password=$CI_JOB_TOKEN"; }}; f'
      branch=${{CI_MERGE_REQUEST_TARGET_BRANCH_NAME:-$CI_DEFAULT_BRANCH}}
      git -c "credential.helper=$login" fetch "$target" "+refs/heads/$branch:refs/mcss-gate/base"
    - mcss-gate notes fetch
    - {scan}
  artifacts:
    when: always
    reports:
      codequality: code-quality.json
