#!/usr/bin/env bash
# Installs the package into an empty folder as a user would, and solves a study there. Each argument is a route:
#   pack  from `npm pack`      git  from this repository's HEAD      gyp  as pack, then `node-gyp rebuild`
#   prebuilt  as pack with the platform package, in a minimal Debian root
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/system.sh
source scripts/lib/minimal-root.sh
root=$PWD
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT

install() {
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --no-audit --no-fund --prefer-offline "$@"
}

packed() {
  echo "$work/$(cd "$root" && npm pack --silent --pack-destination "$work" | tail -n 1)"
}

compile_consumer() {
  cp "$root/test/install/consumer.ts" .
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 consumer.ts
}

# The root has no network, so the dependencies are first fetched into an empty cache. Both steps are timed.
prebuilt() {
  local system=$PWD/system files start
  files=("$(packed)" "$(bash "$root/scripts/prebuild.sh" "$work")")
  make_minimal_root "$system"
  mkdir "$system/app" && cp "${files[@]}" "$system/app"
  start=$SECONDS
  install --ignore-scripts --cache "$system/root/.npm" "${files[@]}"
  say "fetching the dependencies took $((SECONDS - start)) s"
  start=$SECONDS
  in_minimal_root "$system" "
    cd /app
    for tool in cc g++ make cmake; do ! command -v \$tool || exit 1; done
    echo '{ \"type\": \"module\" }' >package.json
    npm install --no-audit --no-fund --offline --foreground-scripts --registry '$(npm config get registry)' ./*.tgz"
  say "installing in the minimal root took $((SECONDS - start)) s"
  (cd "$system/app" && compile_consumer)
  in_minimal_root "$system" '
    cd /app
    [ ! -e node_modules/firebreak/build ]
    study=node_modules/firebreak/cases/demo/study.json
    node_modules/.bin/firebreak solve $study --out out --quiet
    node_modules/.bin/firebreak check $study out/plan.json
    # This form needs MUMPS and the BLAS.
    node_modules/.bin/firebreak solve $study --periods 17 --ac-model full --out full --quiet
    node consumer.js'
}

use() {
  local study=node_modules/firebreak/cases/demo/study.json
  [ ! -e node_modules/bullmq ] || fail "BullMQ was installed, though it is an optional peer"
  node_modules/.bin/firebreak solve $study --periods 17-18 --out out --quiet
  node_modules/.bin/firebreak check $study out/plan.json
  [ -s out/report.html ] || fail "there is no report"
  node -e 'for (const name of ["study", "plan"]) require(`firebreak/schemas/${name}.schema.json`)'
  compile_consumer
  node consumer.js
}

[ $# -gt 0 ] || set -- prebuilt pack git gyp
for route; do
  say "checking the install by $route"
  mkdir "$work/$route"
  cd "$work/$route"
  case $route in
    prebuilt)
      prebuilt
      continue
      ;;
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
