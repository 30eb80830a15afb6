#!/usr/bin/env bash
# Builds the addon with the address and undefined-behaviour sanitizers, and runs the native tests on it. Arguments go to
# vitest in place of the usual tests. HiGHS and Ipopt are not rebuilt, so only their use of the heap is checked.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/highs.sh

work=$PWD/build/sanitize
# Without optimisation it compiles in a fraction of the time, and the tests are small.
flags="-O0 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr -fno-sanitize-recover=all"
options=(-DCMAKE_CXX_COMPILER=g++ "-DCMAKE_CXX_FLAGS=$flags -D_GLIBCXX_ASSERTIONS" "-DCMAKE_PREFIX_PATH=$(highs_prefix)")
options+=("-DCMAKE_JS_INC=$(node -p 'require("node-api-headers").include_dir')" "-DCMAKE_LIBRARY_OUTPUT_DIRECTORY=$work")
if has ccache; then
  options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
fi
say "building the addon with sanitizers"
cmake -S . -B "$work" "${options[@]}" >/dev/null
cmake --build "$work" --target tested --parallel "$(parallel_jobs)" >/dev/null

[ $# -gt 0 ] || set -- test/native
# Reports go to files: a solver's process has no standard error, and one that dies is tried again.
rm -f "$work"/report.*
status=0
# Node is not built with the runtime, so it is preloaded, with the C++ library whose exceptions it intercepts. Node
# frees little at exit, so leaks are not reported: bench/memory.mjs looks for those.
FIREBREAK_ADDON=$work/firebreak.node \
  LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS="detect_leaks=0:handle_abort=1:log_path=$work/report" \
  UBSAN_OPTIONS="print_stacktrace=1:log_path=$work/report" \
  node node_modules/vitest/vitest.mjs run "$@" || status=$?
if compgen -G "$work/report.*" >/dev/null; then
  cat "$work"/report.* >&2
  fail "the sanitizers found faults"
fi
exit $status
