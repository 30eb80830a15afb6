#!/usr/bin/env bash
# Installs the package into an empty folder as a user would, and solves a study there. Each argument is a route:
#   pack  from `npm pack`      git  from this repository's HEAD      gyp  as pack, then `node-gyp rebuild`
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/system.sh
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install() {
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --no-audit --no-fund --prefer-offline "$@"
}

packed() {
  (cd "$root" && npm pack --silent --pack-destination "$work" >/dev/null)
  echo "$work"/firebreak-*.tgz
}

use() {
  local study=node_modules/firebreak/cases/demo/study.json
  [ ! -e node_modules/bullmq ] || fail "BullMQ was installed, though it is an optional peer"
  node_modules/.bin/firebreak solve $study --periods 17-18 --out out --quiet
  node_modules/.bin/firebreak check $study out/plan.json
  [ -s out/report.html ] || fail "there is no report"
  node -e 'for (const name of ["study", "plan"]) require(`firebreak/schemas/${name}.schema.json`)'
  cp "$root/test/install/consumer.ts" .
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 consumer.ts
  node consumer.js
}

[ $# -gt 0 ] || set -- pack git gyp
for route; do
  say "checking the install by $route"
  mkdir "$work/$route"
  cd "$work/$route"
  case $route in
    pack) install "$(packed)" ;;
    git) install "git+file://$root" ;;
    gyp)
      install --ignore-scripts "$(packed)"
      # npm puts its own node-gyp on the path of whatever it runs.
      npm explore firebreak -- node-gyp rebuild
      ;;
    *) fail "no route is called $route" ;;
  esac
  use
done
