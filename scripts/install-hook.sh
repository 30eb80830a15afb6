#!/usr/bin/env bash
# npm's install hook: builds the addon unless a prebuilt one is there, and never installs a system package.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/system.sh

# To install from git, npm first sets up a throwaway clone and packs it. The hook runs again on what it packed.
[ -z "${_PACOTE_NO_PREPARE_:-}" ] || exit 0

if [ ! -f tsconfig.json ] && [ -f dist/native/prebuilt.js ] && [ "${npm_config_build_from_source:-false}" = false ]; then
  # Why a package that is there cannot be used is worth saying.
  node --input-type=module -e '
    import { loadPrebuilt } from "./dist/native/prebuilt.js";
    try { process.exit(loadPrebuilt() ? 0 : 1); } catch (error) { console.error(`firebreak: ${error.message}`); process.exit(1); }' && exit 0
fi

# In a checkout `npm start` can mend this. As a dependency the hook has to fail, or npm would hide the message.
missing=$(missing_packages addon)
if [ -n "$missing" ] && [ -f tsconfig.json ]; then
  say "the native addon is not built, since system packages are missing; $(install_advice $missing)"
  say "or run \`npm start\`, which installs them"
  exit 0
fi
exec bash scripts/addon.sh
