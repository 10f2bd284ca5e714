#!/usr/bin/env bash
# Install the wheel, and then the last commit, each in a new environment outside the checkout,
# and run the main job there.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$project/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$scratch" "$project"
cd "$scratch"
for source in sampdesign-*.whl "git+file://$project"; do
    rm -rf env survey
    "${PYTHON:-python3}" -m venv env
    env/bin/python -m pip install --quiet "$source"
    env/bin/sampdesign plan "$project/examples/field.geojson" --target 0.7 --out survey \
        --variogram "nugget(0.1) + spherical(psill=0.9, range=250)" > /dev/null
    grep -q "Where to sample" survey/report.html
    test -s survey/field-sheet.pdf
    env/bin/python -c "import importlib.resources as r; assert (r.files('sampdesign') / 'py.typed').is_file()"
    echo "Installed and ran: $source"
done
