#!/usr/bin/env bash
# Builds dist/ and schemas/ from lib/.
set -euo pipefail
cd "$(dirname "$0")/.."

node_modules/.bin/tsc >&2
node scripts/bundle.mjs
node scripts/schemas.mjs
chmod +x dist/cli/main.js
