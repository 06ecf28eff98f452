#!/usr/bin/env bash
# Installs a released archive for Terraform and OpenTofu, and as a command, on Linux or macOS.
#
#   install.sh VERSION SHA256 URL
#
# URL is the folder with the archives and their SHA256SUMS file, and SHA256 is the checksum of that file, so one value
# vouches for every platform. PLUGIN_DIR and BIN_DIR say where to install.
set -euo pipefail

fail() {
  echo "Error: $1" >&2
  exit 1
}

checksum_of() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$1" | cut -d' ' -f1
}

download() {
  curl --fail --silent --show-error --location --retry 3 --output "$scratch/$1" "$url/$1" ||
    fail "cannot download $url/$1. Check the version and the URL."
}

name=terraform-provider-zitadelrbac
version=${1:-} expected=${2:-} url=${3:-}
version=${version#v} url=${url%/}
plugin_dir=${PLUGIN_DIR:-$HOME/.terraform.d/plugins}
bin_dir=${BIN_DIR:-$HOME/.local/bin}
[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+$ ]] || fail "the version is \"$version\". Give one such as 0.2.0."
[[ $expected =~ ^[0-9a-fA-F]{64}$ ]] || fail "the checksum is missing or malformed. Give what sha256sum prints for ${name}_${version}_SHA256SUMS."

case "$(uname -s) $(uname -m)" in
"Linux x86_64") platform=linux_amd64 ;;
"Linux aarch64") platform=linux_arm64 ;;
"Darwin x86_64") platform=darwin_amd64 ;;
"Darwin arm64") platform=darwin_arm64 ;;
*) fail "this script does not know $(uname -sm). Use a provider mirror instead." ;;
esac

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
sums=${name}_${version}_SHA256SUMS
archive=${name}_${version}_$platform.zip

download "$sums"
[ "$(checksum_of "$scratch/$sums")" = "$(tr A-F a-f <<<"$expected")" ] ||
  fail "$sums does not have the given checksum. Nothing was installed. Check that the checksum is that of version $version."
download "$archive"
grep -qxF "$(checksum_of "$scratch/$archive")  $archive" "$scratch/$sums" ||
  fail "$archive does not match $sums. Nothing was installed. Publish the release again."

for registry in registry.terraform.io registry.opentofu.org; do
  dir=$plugin_dir/$registry/zitadelrbac/zitadelrbac/$version/$platform
  mkdir -p "$dir"
  unzip -qo "$scratch/$archive" -d "$dir"
done
mkdir -p "$bin_dir"
install -m 755 "$dir/${name}_v$version" "$bin_dir/$name"
echo "Installed version $version in $plugin_dir, and the command in $bin_dir."
