# Finds or builds HiGHS. `highs_prefix` prints its install prefix; all else goes to standard error.
source "$(dirname "${BASH_SOURCE[0]}")/system.sh"

highs_cache=${XDG_CACHE_HOME:-$HOME/.cache}/firebreak
highs_release=1.10.0
highs_cached=$highs_cache/highs-$highs_release-portable
highs_archive=pool/main/h/highs/highs_$highs_release+ds.orig.tar.xz
highs_sha256=5964fc1ca4f0b23dd45987bbed1838f2e570e96aa624635ac63d277152b6c94a

# Whether a prefix holds 1.10 or later, but not 1.14.0, whose presolve gives wrong optima.
usable_highs() {
  awk '$1 == "#define" && $2 ~ /^HIGHS_VERSION_/ { v[substr($2, 15)] = $3 }
       END { n = v["MAJOR"] * 10000 + v["MINOR"] * 100 + v["PATCH"]; exit !(n >= 11000 && n != 11400) }' \
    "$1/include/highs/HConfig.h" 2>/dev/null
}

installed_highs() {
  local prefix
  for prefix in "$(pkg-config --variable=prefix highs 2>/dev/null)" /usr/local /usr; do
    if [ -n "$prefix" ] && usable_highs "$prefix"; then echo "$prefix"; return; fi
  done
  return 1
}

# Prints libhighs-dev where installing it saves a build from source: on Debian 13, which packages 1.10.
missing_highs_package() {
  if [ -n "${HIGHS_SOURCE:-}" ] || installed_highs >/dev/null || usable_highs "$highs_cached"; then
    return 0
  fi
  if grep -qsx VERSION_CODENAME=trixie /etc/os-release; then echo libhighs-dev; fi
}

download_highs() {
  local mirror mirrors
  has apt-get || fail "install HiGHS 1.10 or later, or set HIGHS_SOURCE to its source tree or archive"
  mirrors=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')
  # Before the first `apt-get update`, nothing says which sources are Debian's.
  [ -n "$mirrors" ] || mirrors=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Component: main')
  say "downloading Debian's source archive of HiGHS $highs_release from this machine's apt mirror"
  for mirror in $(sort -u <<<"$mirrors"); do
    # apt's own user cannot write to the cache, and apt warns before it gives that user up. The checksum guards the file.
    /usr/lib/apt/apt-helper -qq -o "APT::Sandbox::User=$(id -un)" download-file "$mirror$highs_archive" "$1" "SHA256:$highs_sha256" >&2 && return
  done
  fail "no apt mirror gave $highs_archive: set HIGHS_SOURCE to a source tree or archive of HiGHS 1.10 or later"
}

# HiGHS installs none, and the prebuilt addon has to pass them on.
keep_highs_licences() {
  mkdir -p "$2/share/doc/highs"
  find "$1" -maxdepth 3 -type f -iname 'licen[sc]e*' -not -path '*/docs/*' -print0 | sort -z | xargs -0r tail -v -n +1 |
    sed "s|^==> $1/|==> |" >"$2/share/doc/highs/copyright"
}

# Builds a source tree, an archive or (given neither) Debian's archive. The prefix appears only when it is whole.
build_highs() (
  prefix=$1 source=${2:-} own=()
  mkdir -p "$highs_cache" && work=$(mktemp -d "$highs_cache/building.XXXXXX") || exit 1
  trap 'rm -rf "$work"' EXIT
  if [ -z "$source" ]; then
    source=$work/highs.tar.xz
    download_highs "$source"
    own=("-DCMAKE_PROJECT_HIGHS_INCLUDE=$(realpath "$(dirname "${BASH_SOURCE[0]}")/highs-unity.cmake")")
  fi
  if [ -f "$source" ]; then
    mkdir "$work/source"
    (cd "$work/source" && cmake -E tar xf "$source") || fail "cannot unpack $source"
    source=$work/source
    [ -f "$source/CMakeLists.txt" ] || source=$(echo "$source"/*)
  fi
  say "building HiGHS into $prefix; this takes a minute or two, once"
  set -o pipefail
  # Left alone, HiGHS compiles in POPCNT, which the oldest x86-64 processors lack.
  {
    cmake -S "$source" -B "$work/build" -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$prefix" \
      -DCMAKE_INSTALL_LIBDIR=lib -DBUILD_SHARED_LIBS=OFF -DCMAKE_POSITION_INDEPENDENT_CODE=ON \
      -DBUILD_TESTING=OFF -DBUILD_EXAMPLES=OFF -DZLIB=OFF -DCOMPILER_SUPPORTS_POPCNT=OFF "${own[@]}" &&
      cmake --build "$work/build" --parallel "$(parallel_jobs)" 2>&1 | tee -a "$work/log" |
      { grep --line-buffered '^\[' || true; } | show_progress HiGHS 2>&3 &&
      DESTDIR=$work/staged cmake --install "$work/build"
  } 3>&2 >>"$work/log" 2>&1 || { tail -n 40 "$work/log" >&2; fail "HiGHS did not build"; }
  usable_highs "$work/staged$prefix" || fail "that source is not HiGHS 1.10 or later, or is 1.14.0, which gives wrong optima"
  keep_highs_licences "$source" "$work/staged$prefix"
  # Another build may have finished first.
  usable_highs "$prefix" || { rm -rf "$prefix" && mv "$work/staged$prefix" "$prefix"; }
)

highs_prefix() {
  local prefix=$highs_cached source=
  if [ -n "${HIGHS_SOURCE:-}" ]; then
    # npm runs scripts in the package's folder, and keeps the user's in INIT_CWD.
    source=$(cd "${INIT_CWD:-.}" && realpath -e "$HIGHS_SOURCE") || fail "HIGHS_SOURCE names $HIGHS_SOURCE, which does not exist"
    prefix=$highs_cache/highs-source-$(find "$source" -name .git -prune -o -type f -exec cksum {} + | sort | cksum | cut -d' ' -f1)
  elif installed_highs; then
    return
  fi
  usable_highs "$prefix" || build_highs "$prefix" "$source" || return 1
  echo "$prefix"
}
