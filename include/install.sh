#!/usr/bin/env bash
# Builds the C library and installs it with its header, Fortran module, pkg-config file and CMake package.
# Usage: include/install.sh PREFIX
set -euo pipefail

mkdir -p "${1:?usage: include/install.sh PREFIX}"/{include,lib/pkgconfig,lib/cmake/aleweno}
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

# The interface only grows, so this name does not change.
soname=libaleweno.so.0
name_flag=-Wl,-soname,$soname
test "$(uname)" != Darwin || name_flag=-Wl,-install_name,@rpath/libaleweno.dylib
cargo rustc --locked --release --lib --no-default-features --features ffi \
    --crate-type staticlib,cdylib -- -C "link-arg=$name_flag"

built=${CARGO_TARGET_DIR:-target}/release
install -m 644 "$built/libaleweno.a" "$prefix/lib/"
if [ -f "$built/libaleweno.dylib" ]; then
    install -m 644 "$built/libaleweno.dylib" "$prefix/lib/"
else
    install -m 644 "$built/libaleweno.so" "$prefix/lib/$soname"
    ln -sf "$soname" "$prefix/lib/libaleweno.so"
fi
install -m 644 include/aleweno-config.cmake "$prefix/lib/cmake/aleweno/"
install -m 644 include/aleweno.h include/aleweno.f90 "$prefix/include/"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
sed "s/@VERSION@/$version/" include/aleweno.pc.in > "$prefix/lib/pkgconfig/aleweno.pc"
sed "s/@VERSION@/$version/" include/aleweno-config-version.cmake.in \
    > "$prefix/lib/cmake/aleweno/aleweno-config-version.cmake"
echo "installed aleweno $version; export PKG_CONFIG_PATH=$prefix/lib/pkgconfig"
