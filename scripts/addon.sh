#!/usr/bin/env bash
# Builds build/Release/firebreak.node through cmake-js. It installs no system package: it names those that are missing.
# The argument `tested` builds the tests' own programs too.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/highs.sh

missing=$(missing_packages addon)
[ -z "$missing" ] || fail "the native addon needs system packages that are missing; $(install_advice $missing)"

# node-gyp runs this from its own make, whose settings are not ours. Its files are in build/, so CMake's go one below.
unset MAKEFLAGS MAKELEVEL
work=build/cmake
highs=$(highs_prefix)
options=("--CDCMAKE_PREFIX_PATH=$highs" "--CDCMAKE_LIBRARY_OUTPUT_DIRECTORY=$PWD/build/Release")
if has ccache; then
  options+=(--CDCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
fi

script=$(node -p 'require.resolve("cmake-js/bin/cmake-js")')
cmake_js() { node "$script" "$@" --out "$work" --log-level warn 2>&1 | show_progress "the addon"; }

# CMake remembers where it found things, so a moved folder or another HiGHS needs a new start.
if [ "$(cat "$work/options" 2>/dev/null)" != "${options[*]}" ]; then
  say "building the native addon with the HiGHS in $highs"
  rm -rf "$work"
  cmake_js configure "${options[@]}"
  echo "${options[*]}" >"$work/options"
fi
cmake_js build --target "${1:-firebreak}" --parallel "$(parallel_jobs)"
