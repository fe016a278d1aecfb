"""The GitHub Action's entry script. action.yml passes its inputs as INPUT_* variables."""

import sys

from mcss_gate.ci.run import main

if __name__ == "__main__":
    sys.exit(main())
