#!/usr/bin/env bash
# Builds dist/ and schemas/ from lib/.
set -euo pipefail
cd "$(dirname "$0")/.."

node_modules/.bin/tsc >&2
node scripts/bundle.mjs
node scripts/schemas.mjs
# A prebuilt addon is used only if it was built from these sources.
find CMakeLists.txt native -type f | LC_ALL=C sort | xargs sha256sum | sha256sum | cut -d' ' -f1 >dist/native/sources.sha256
chmod +x dist/cli/main.js
