#!/usr/bin/env python3
"""Run the inputs that once gave a wrong or misleading answer."""

from __future__ import annotations

import subprocess
import sys

from check_reference import CASES, SHARED
from common import BINARY

GROUPS = ("frozen", "misread", "refusal", "physics", "words", "search", "tables", "profiles", "harm")


def main() -> None:
    if not CASES.exists():
        print(f"skipped: the reported cases are not in {CASES}")
        return
    sys.exit(subprocess.run([sys.executable, SHARED / "tools/reported.py", BINARY, *GROUPS], check=False).returncode)


if __name__ == "__main__":
    main()
