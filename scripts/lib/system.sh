# System packages, by their Debian names. Each is looked for by what it provides, so other systems work too.

say() { echo "firebreak: $*" >&2; }
fail() { say "$@"; exit 1; }
has() { command -v "$1" >/dev/null; }
has_library() { pkg-config --exists "$1" 2>/dev/null; }

# Prints the missing packages of a set: addon, run, test, lint or ci.
missing_packages() {
  case $1 in
    addon)
      has g++ || has clang++ || echo g++
      has make || has ninja || echo make
      has cmake || echo cmake
      has xz || echo xz-utils
      has pkg-config || echo pkg-config
      has_library ipopt || echo coinor-libipopt-dev
      has_library eigen3 || echo libeigen3-dev
      ;;
    run)
      missing_packages addon
      # Ipopt works on any BLAS, but is much slower on Debian's default one.
      ! has apt-get || has_library openblas || echo libopenblas-dev
      # Without it, Debian 13's Ipopt starts Open MPI in every process: see CMakeLists.txt.
      ! grep -qsx VERSION_CODENAME=trixie /etc/os-release 2>/dev/null || compgen -G '/usr/lib/*/libdmumps_seq-*' >/dev/null ||
        echo libmumps-seq-dev
      ;;
    test)
      missing_packages run
      has chromium || has chromium-browser || has google-chrome || echo chromium
      has redis-server || echo redis-server
      has openssl || echo openssl
      ;;
    lint)
      missing_packages run
      has clang-format || echo clang-format
      has clang-tidy || echo clang-tidy
      ;;
    ci)
      { missing_packages test; missing_packages lint; has ccache || echo ccache; has git || echo git; } | sort -u
      ;;
    *) fail "no package set is called $1" ;;
  esac
}

install_advice() { echo "on Debian, run: sudo apt-get install $*"; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

install_packages() {
  [ $# -gt 0 ] || return 0
  has apt-get || fail "install your system's counterparts of these Debian packages: $*"
  [ "$(id -u)" = 0 ] || has sudo || fail "packages are missing and so is sudo; as root, run: apt-get install $*"
  say "installing system packages: $*"
  # One dead source in the list should not stop an install that the others can serve.
  as_root apt-get update -qq >&2 || say "apt-get update failed; trying the package lists already here"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# One compiler for each core, as far as memory allows 1.5 GB for each.
parallel_jobs() {
  node -p 'Math.max(1, Math.min(os.availableParallelism(), Math.floor(os.totalmem() / 1.5e9)))'
}

# Passes a build's output on, with its steps cut down to a line for each tenth. The argument names what is built.
show_progress() {
  local line percent shown=0 start=$SECONDS
  while IFS= read -r line; do
    if [[ $line =~ ^\[([0-9]+)/([0-9]+)\] ]]; then
      # Ninja counts its check for new files as a build of its own.
      percent=$((BASH_REMATCH[2] > 2 ? 100 * BASH_REMATCH[1] / BASH_REMATCH[2] : 0))
    elif [[ $line =~ ^\[\ *([0-9]+)%\] ]]; then
      percent=${BASH_REMATCH[1]}
      [[ $line == *Building* || $line == *Linking* ]] || continue
    else
      [[ $line =~ ^(ninja:\ no\ work|Consolidate|Scanning|Not\ searching|--\ |$) ]] || echo "$line" >&2
      continue
    fi
    if ((percent / 10 > shown)); then
      shown=$((percent / 10))
      say "$1: $percent% after $((SECONDS - start)) s"
    fi
  done
}
