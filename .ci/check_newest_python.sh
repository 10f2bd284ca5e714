#!/usr/bin/env bash
# Run the tests on the newest Python that conda-forge has and that every dependency has wheels for.
set -euo pipefail
cd "$(dirname "$0")/.."
if ! command -v micromamba > /dev/null; then
    echo "This check needs micromamba, to fetch the newest Python." >&2
    exit 1
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

wanted=python
for attempt in 1 2; do
    python=$scratch/$attempt/bin/python
    micromamba create --quiet --yes --prefix "$scratch/$attempt" --channel conda-forge "$wanted" pip
    if "$python" -m pip install --quiet --only-binary :all: --editable ".[test,web]" playwright; then
        "$python" --version
        "$python" -m pytest -n auto -q
        "$python" -m pytest -q tests/web/test_job.py tests/web/test_server.py
        exit
    fi
    wanted="python<$("$python" -c 'import sys; print(*sys.version_info[:2], sep=".")')"
done
exit 1
