#!/usr/bin/env bash
# Installs what is missing and builds everything. The argument names a set of system packages in lib/system.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/highs.sh

node -e 'const [major, minor] = process.versions.node.split(".").map(Number); process.exit(major * 100 + minor >= 2017 ? 0 : 1)' ||
  fail "Node 20.17 or later is needed, and this is $(node --version)"

missing=$(missing_packages "${1:-run}" && missing_highs_package)
install_packages $missing

if ! node scripts/lib/packages-current.mjs; then
  say "installing the npm packages in package-lock.json"
  npm install --include=dev --no-save --ignore-scripts --no-audit --no-fund >&2
fi

case ${1:-run} in
  test | ci) bash scripts/addon.sh tested ;;
  *) bash scripts/addon.sh ;;
esac
bash scripts/compile.sh
