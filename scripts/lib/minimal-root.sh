# A Debian root of the essential packages and this machine's Node, with no compiler and no solver.

make_minimal_root() {
  local root=$1 folder file node
  mkdir -p "$root"/{usr/{bin,sbin,lib,lib64},dev,proc,tmp,root} "$root.debs"
  for folder in bin sbin lib lib64; do ln -s "usr/$folder" "$root/$folder"; done
  # Against an empty status, apt lists all that a new system needs.
  essential() { apt-get -s -o Dir::State::status=/dev/null --no-install-recommends install '?essential' libstdc++6 2>/dev/null; }
  essential >/dev/null || as_root apt-get update -qq
  download() (cd "$root.debs" && essential | awk '$1 == "Inst" { print $2 }' | xargs apt-get -qq -o "APT::Sandbox::User=$(id -un)" download)
  # Old lists name versions that the mirror has dropped.
  download || { as_root apt-get update -qq && download; }
  for file in "$root.debs"/*.deb; do dpkg-deb --fsys-tarfile "$file" | tar x -C "$root" --keep-directory-symlink; done

  node=$(node -p process.execPath)
  cp "$node" "$root/usr/bin/node"
  for file in $(ldd "$node" | awk '$2 == "=>" { print $3 }'); do
    [ -e "$root$file" ] || cp -L --parents "$file" "$root"
  done
  # Debian's own Node keeps parts of itself and of npm here.
  [ ! -d /usr/share/nodejs ] || cp -a /usr/share/nodejs "$root/usr/share/"
  folder=$(dirname "$(dirname "$(realpath "$(command -v npm)")")")
  mkdir -p "$root$folder" && cp -aT "$folder" "$root$folder"
  ln -s "$folder/bin/npm-cli.js" "$root/usr/bin/npm"
}

# Runs a shell command in it, with nothing of this machine's environment.
in_minimal_root() {
  local root=$1 command=(env -i HOME=/root PATH=/usr/bin:/usr/sbin bash -euc "$2") as_user=()
  [ "$(id -u)" = 0 ] || as_user=(--map-root-user)
  local enter='mount --rbind /dev "$0/dev" && mount --rbind /proc "$0/proc" && PATH=$PATH:/usr/sbin exec chroot "$0" "$@"'
  if unshare "${as_user[@]}" --mount true 2>/dev/null; then
    unshare "${as_user[@]}" --mount bash -c "$enter" "$root" "${command[@]}"
  else
    # A container may allow no namespace.
    [ -e "$root/dev/null" ] || as_root cp -a /dev/null /dev/urandom "$root/dev/"
    as_root chroot --userspec="$(id -u)" "$root" "${command[@]}"
  fi
}
