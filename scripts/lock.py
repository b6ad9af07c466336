"""Resolve pyproject.toml afresh, and pin the result in requirements.txt and environment.yml.

Run it with the oldest Python that fragweb supports.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
HEADER = "# Written by `make lock`.\n"
ENVIRONMENT = """\
# Jobs run in it as it is. To run Snakemake in it too, add fragweb: pip install --no-deps .
name: fragweb
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
"""


def main() -> None:
    options = "install --dry-run --ignore-installed --quiet --report - .[dev,slurm]"
    report = subprocess.check_output([sys.executable, "-m", "pip", *options.split()], cwd=ROOT)
    packages = [entry["metadata"] for entry in json.loads(report)["install"]]
    versions = {re.sub(r"[-_.]+", "-", each["name"]).lower(): each["version"] for each in packages}
    pins = [
        f"{name}=={version}\n" for name, version in sorted(versions.items()) if name != "fragweb"
    ]
    (ROOT / "requirements.txt").write_text(HEADER + "".join(pins))
    (ROOT / "environment.yml").write_text(
        HEADER + ENVIRONMENT + "".join(f"      - {pin}" for pin in pins)
    )


if __name__ == "__main__":
    main()
