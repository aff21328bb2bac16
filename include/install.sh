#!/usr/bin/env bash
# Builds the C library and installs it with its header, Fortran module and pkg-config file.
# Usage: include/install.sh PREFIX
set -euo pipefail

mkdir -p "${1:?usage: include/install.sh PREFIX}"/{include,lib/pkgconfig}
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

cargo rustc --release --lib --no-default-features --features ffi --crate-type staticlib,cdylib
for library in "${CARGO_TARGET_DIR:-target}"/release/libaleweno.{a,so,dylib}; do
    if [ -f "$library" ]; then install -m 644 "$library" "$prefix/lib/"; fi
done
install -m 644 include/aleweno.h include/aleweno.f90 "$prefix/include/"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
sed "s/@VERSION@/$version/" include/aleweno.pc.in > "$prefix/lib/pkgconfig/aleweno.pc"
echo "installed aleweno $version; export PKG_CONFIG_PATH=$prefix/lib/pkgconfig"
