#!/usr/bin/env bash
# Packs this machine's platform package into a folder (by default out/packages), and prints its path. It holds the addon,
# the libraries that it loads, and their licences. It needs Debian.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/lib/highs.sh

# npm also runs a script of this name before `npm run build`, and only its own command line tells the two apart.
if [ -n "${NPM_PID:-}" ] && tr '\0' ' ' <"/proc/$NPM_PID/cmdline" | grep -qE '(^| )build( |$)'; then exit 0; fi
bash scripts/build.sh
has dpkg-query || fail "the platform package is made on Debian, whose packages give the libraries' licences"

mkdir -p "${1:-out/packages}"
destination=$(realpath "${1:-out/packages}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
package=$work/package
mkdir -p "$package/lib" "$package/licences"
addon=build/Release/firebreak.node
strip --strip-unneeded -o "$package/firebreak.node" $addon
cp LICENSE "$package"
[ "$(objdump -d $addon | grep -cw popcnt)" = 0 ] ||
  fail "this HiGHS uses POPCNT, which not every x86-64 processor has; set HIGHS_SOURCE, so that it is built without"

# dpkg knows a file by one of its two paths, with /usr or without.
owner_of() {
  local path
  path=$(realpath "$1")
  { dpkg-query -S "$path" || dpkg-query -S "${path#/usr}"; } 2>/dev/null | head -n 1 | cut -d: -f1 | grep . ||
    fail "$1 is from no Debian package, so its licence is not known"
}

add_notice() {
  cp "/usr/share/doc/$1/copyright" "$package/licences/$1.txt" || fail "this system has dropped the licence of $1"
  dpkg-query -W -f "| $2 | \${source:Package} \${source:Version} | licences/$1.txt |\n" "$1" >>"$work/rows"
}

# Node itself needs the C and C++ runtimes, so every machine has those.
ldd $addon | awk '$2 == "=>" { print $1, $3 }' | { grep -Ev '^lib(c|m|dl|rt|pthread|stdc\+\+|gcc_s)\.so' || true; } >"$work/libraries"
while read -r name path; do
  cp -L "$path" "$package/lib/$name"
  owner=$(owner_of "$path")
  add_notice "$owner" "lib/$name"
done <"$work/libraries"
# Debian's other builds of OpenBLAS choose their kernels at run time too. Its reference BLAS is slow.
[ -e "$package/lib/libopenblas.so.0" ] || fail "Ipopt does not load OpenBLAS here; $(install_advice libopenblas-dev)"

add_notice libeigen3-dev "Eigen, in the addon"
if ! grep -q '^libhighs' "$work/libraries"; then
  highs=$(highs_prefix)
  notice=$highs/share/doc/highs/copyright
  cp "$notice" "$package/licences/highs.txt" || fail "put the licences of this HiGHS in $notice"
  version=$(awk '$2 ~ /^HIGHS_VERSION_/ { print $3 }' "$highs/include/highs/HConfig.h" | paste -sd.)
  echo "| HiGHS, in the addon | highs $version | licences/highs.txt |" >>"$work/rows"
fi
# Debian's notices refer to these for the full texts.
grep -oh '/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' "$package"/licences/*.txt | sort -u | while read -r text; do
  [ ! -f "$text" ] || cp -L "$text" "$package/licences/"
done

glibc=$(objdump -T "$package/firebreak.node" "$package"/lib/* | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1)
cat >"$package/README.md" <<EOF
# Firebreak's prebuilt addon

Install it beside \`firebreak\`, which then needs no compiler. It needs glibc ${glibc#GLIBC_} or later.

The addon is under the MIT licence in LICENSE. The libraries below are under their own. Each is Debian's, unchanged, and
\`apt-get source NAME=VERSION\` gives its source. Those in lib/ are loaded at run time, and may be replaced.

| File | Source and version | Licence |
|---|---|---|
$(cat "$work/rows")
EOF

node --input-type=module - "$package" <<'EOF'
import { readFileSync, writeFileSync } from "node:fs";
import { prebuiltName } from "./dist/native/prebuilt.js";
const { version, engines } = JSON.parse(readFileSync("package.json", "utf8"));
const manifest = {
  ...{ name: prebuiltName, version, description: "Firebreak's native addon, prebuilt", license: "SEE LICENSE IN README.md" },
  ...{ engines, os: [process.platform], cpu: [process.arch], libc: ["glibc"], preferUnplugged: true },
  nativeSources: readFileSync("dist/native/sources.sha256", "utf8").trim(),
};
writeFileSync(`${process.argv[2]}/package.json`, `${JSON.stringify(manifest, null, 2)}\n`);
EOF
echo "$destination/$(cd "$package" && npm pack --silent --pack-destination "$destination")"
