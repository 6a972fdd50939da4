#!/usr/bin/env bash
# Gradescope runs this once, as root, when it builds the autograder's image. Nothing later needs the network.
set -euo pipefail
cd "$(dirname "$0")"

packages=(git make perl gcc libc6-dev bubblewrap curl ca-certificates)
machine=x86
case "$(uname -m)" in
  x86_64) processor=x64 ;;
  *) processor=arm64 ;;
esac
case "$machine on $processor" in
  'x86 on arm64') packages+=(gcc-i686-linux-gnu) ;;
  riscv*) packages+=(gcc-riscv64-unknown-elf) ;;
esac
if ! dpkg --status "${packages[@]}" >/dev/null 2>&1; then
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${packages[@]}"
fi

# Ubuntu 22.04 packages Node 12, and hw4 needs 20.
if ! node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)' 2>/dev/null; then
  releases=${NODE_RELEASES:-https://nodejs.org/dist}/latest-v22.x
  download() { curl --fail --silent --show-error --location --retry 3 "$releases/$1"; }
  checksum=$(download SHASUMS256.txt | grep "linux-$processor\.tar\.gz$")
  archive=${checksum##* }
  download "$archive" >"$archive"
  sha256sum --check <<<"$checksum"
  mkdir -p node
  tar --extract --gzip --no-same-owner --strip-components 1 --directory node --file "$archive"
  rm "$archive"
fi

chmod -R a+rX .
# What is wrong with the image should show now, not on a student's submission.
bash run_autograder doctor
