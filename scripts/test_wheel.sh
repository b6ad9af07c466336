#!/usr/bin/env bash
# Build the wheel, install it outside the checkout, and rebuild one paper from `fragweb init`.
# The install is read-only, and the project's path has spaces and accents.
set -euo pipefail
unset PYTHONPATH  # or the checkout could stand in for the wheel
checkout=$PWD
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

python -m build --no-isolation --outdir "$scratch/dist" . >"$scratch/build.log"
python -m venv "$scratch/env"
"$scratch/env/bin/pip" install --quiet --constraint "$checkout/requirements.txt" "$scratch"/dist/*.whl
chmod -R a-w "$scratch/env"
touch "$scratch/installed"

cd "$scratch"
export PATH="$scratch/env/bin:/usr/bin:/bin" FRAGWEB_CACHE="$scratch/cache"
fragweb --version
fragweb init "mon projet é"
cd "mon projet é"
snakemake --cores 2 nakagiri --config scale=smoke >"$scratch/run.log" 2>&1 || { cat "$scratch/run.log"; exit 1; }
test "$(find results/smoke/figures/nakagiri -name 'fig*.png' | wc -l)" -eq 5
fragweb audit --current results

# The same jobs in an environment that holds only the pins, as conda deployment runs them.
pins="$scratch/pins"
python -m venv --without-pip "$pins"
pip --python "$pins/bin/python" install --quiet --no-compile --requirement "$checkout/requirements.txt"
figure=results/smoke/figures/nakagiri/fig4.png
jobs=$(python -c 'import fragweb; print(fragweb.__path__[0])')/jobs.py
cp "$figure" "$scratch/expected.png"
snakemake -n -p --forceall "$figure" --config scale=smoke 2>&1 |
    sed -n "s|^Shell command: .* -m fragweb.jobs|$pins/bin/python -P $jobs|p" >"$scratch/jobs.sh"
rm -r results/smoke/*/
bash -e "$scratch/jobs.sh"
cmp "$figure" "$scratch/expected.png"

# Root ignores the permissions, so look as well.
test -z "$(find "$scratch/env" -newer "$scratch/installed")"
echo "The wheel route works."
