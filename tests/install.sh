#!/usr/bin/env bash
# Installs the committed project as a user would, outside the checkout and into new virtual
# environments, and runs it. Routes: checkout, sdist, wheel, git; all of them by default. The
# absolute path of a wheel is a route too.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$root" "$work/checkout"
cd "$work"

for route in ${*:-checkout sdist wheel git}; do
  echo "Installing from: $route"
  case $route in
    checkout) source=$work/checkout ;;
    git) source=git+file://$work/checkout ;;
    sdist) python -m build --sdist --outdir dist checkout >/dev/null; source=$(echo dist/*.tar.gz) ;;
    # With no flag, the wheel is built from the sdist, which tests that too.
    wheel) python -m build --outdir dist checkout >/dev/null; source=$(echo dist/*.whl) ;;
    *.whl) source=$route; route=built ;;
    *) echo "Unknown route: $route" >&2; exit 2 ;;
  esac
  python -m venv "$route-env"
  "$route-env/bin/python" -m pip --disable-pip-version-check install --quiet --no-cache-dir "$source"
  # The command must say what it lacks, in an install without extras.
  seq 60 | awk '{print $1 % 7, $1 % 11, $1 % 5}' >table.txt
  "$route-env/bin/lowdim" embed table.txt --method pca 2>/dev/null | grep -x component_1,component_2
  { "$route-env/bin/lowdim" compare table.txt || true; } 2>&1 | grep "This needs matplotlib"
  "$route-env/bin/python" - <<'PYTHON'
from importlib.resources import files

import lowdim
import numpy as np

assert "site-packages" in lowdim.__file__
assert (files("lowdim") / "_core.pyi").is_file() and (files("lowdim") / "py.typed").is_file()
assert (files("lowdim") / "cli" / "report.html").is_file()
t = np.linspace(0, 3, 500)
Y = lowdim.Isomap(n_neighbors=2, n_components=1).fit_transform(np.c_[np.cos(t), np.sin(t)])
assert abs(np.ptp(Y) - 3) < 1e-4
print("lowdim", lowdim.__version__, "works")
PYTHON
done
