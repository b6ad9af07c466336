#!/usr/bin/env bash
# Install fragweb with the oldest version of each dependency that pyproject.toml admits, and build
# the examples and one paper with them.
set -euo pipefail
unset PYTHONPATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python - >"$scratch/oldest.txt" <<'PYTHON'
import tomllib

from packaging.requirements import Requirement

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for wanted in map(Requirement, project["dependencies"]):
    (oldest,) = (bound.version for bound in wanted.specifier if bound.operator == ">=")
    print(f"{wanted.name}=={oldest}")
PYTHON
python -m venv "$scratch/env"
"$scratch/env/bin/pip" install --quiet --only-binary numpy,scipy,pandas,rasterio,pyarrow \
    --constraint "$scratch/oldest.txt" .

cd "$scratch"
export PATH="$scratch/env/bin:/usr/bin:/bin" FRAGWEB_CACHE="$scratch/cache"
fragweb init project >/dev/null
cd project
build() {
    snakemake --cores 2 "$@" >"$scratch/run.log" 2>&1 || { cat "$scratch/run.log"; exit 1; }
}
build experiments --configfile examples/*.yaml
build all --config scale=smoke papers=nakagiri
fragweb audit --current results >/dev/null
fragweb schema >/dev/null
fragweb map examples/woodland.asc --habitat 2,3 --cell-size 200m --plot map.png >/dev/null
echo "The oldest admitted versions work: $(xargs <"$scratch/oldest.txt")"
