#!/usr/bin/env bash
# Builds dist/ from lib/.
set -euo pipefail
cd "$(dirname "$0")/.."

node_modules/.bin/tsc >&2
node scripts/bundle.mjs
chmod +x dist/cli/main.js
