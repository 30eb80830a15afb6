#!/usr/bin/env bash
# Checks format, lint and types of all the source; it needs a build. With --write it formats instead.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/highs.sh
PATH=$PWD/node_modules/.bin:$PATH

mapfile -t cpp_files < <(find native test -name '*.cpp' -o -name '*.h')

if [ "${1:-}" = --write ]; then
  clang-format -i "${cpp_files[@]}"
  exec biome check --write
fi

failed=()
check() {
  say "$1"
  "${@:2}" || failed+=("$1")
}

tidy() {
  # The build compiles each folder as one file, and clang-tidy needs a command for each.
  cmake -S . -B build/lint -DFIREBREAK_UNITY=OFF "-DCMAKE_PREFIX_PATH=$(highs_prefix)" -DCMAKE_BUILD_TYPE=Release \
    "-DCMAKE_JS_INC=$(node -p 'require("node-api-headers").include_dir')" >/dev/null || return
  # Largest first, so that no long file is left to run alone at the end.
  find native -name '*.cpp' -exec ls -S {} + | xargs -P "$(parallel_jobs)" -n 1 clang-tidy -p build/lint --quiet 2>&1 |
    { grep -v 'warnings\? generated\.$' || true; }
}

check Biome biome check --error-on-warnings
check "types of the library and tests" tsc -p test
check "types of the examples" tsc -p test/tsconfig.examples.json
check clang-format clang-format --dry-run --Werror "${cpp_files[@]}"
check clang-tidy tidy
[ ${#failed[@]} = 0 ] || fail "failed: $(printf '%s; ' "${failed[@]}")"
