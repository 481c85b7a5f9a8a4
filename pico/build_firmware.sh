#!/usr/bin/env bash
# build_firmware.sh OUTPUT.uf2: builds MicroPython for the Pico from Debian 13's source packages.
# It runs on Debian 12 or later, needs no root, and leaves the system's package lists alone.
set -euo pipefail

MICROPYTHON=1.25.0+ds-1
PICO_SDK=2.1.1-1
TINYUSB=0.18.0+dfsg-1
TOOLCHAIN="build-essential cmake gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib xz-utils"

if [ "$1" = --toolchain ]; then
    echo "$TOOLCHAIN"
    exit
fi
for tool in apt-get cmake arm-none-eabi-gcc; do
    if ! command -v $tool >/dev/null; then
        echo "No $tool. On Debian: apt-get install $TOOLCHAIN" >&2
        echo "Elsewhere, give make an official Pico image as FIRMWARE=file.uf2" >&2
        exit 1
    fi
done
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror: run apt-get update, or give make FIRMWARE=file.uf2" >&2
    exit 1
fi

output=$(realpath -m "$1")
work=$(mktemp -d)
mkdir -p "$(dirname "$output")" "$work"/apt/{lists/partial,cache,empty}
trap 'status=$?; [ $status = 0 ] || tail -n 30 "$work/log" >&3; rm -rf "$work"' EXIT
cd "$work"
echo "Building MicroPython $MICROPYTHON for the Pico, which takes a few minutes."
exec 3>&2 >log 2>&1

for type in deb deb-src; do
    echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
done >apt/sources.list
private_apt() {
    apt-get -o Dir::Etc::SourceList="$work/apt/sources.list" -o Dir::Etc::SourceParts="$work/apt/empty" \
        -o Dir::State::Lists="$work/apt/lists" -o Dir::State::status=/dev/null \
        -o Dir::Cache="$work/apt/cache" "$@"
}
private_apt update
private_apt source --download-only "micropython=$MICROPYTHON"
private_apt download "pico-sdk-source=$PICO_SDK" "tinyusb-source=$TINYUSB"

mkdir micropython
tar -xf micropython_*.orig.tar.xz -C micropython --strip-components 1
for package in *.deb; do
    dpkg-deb -x "$package" packages
done
cd micropython
for library in pico-sdk tinyusb; do
    rmdir lib/$library
    mv ../packages/usr/src/$library lib/
done

# Debian's tarball has neither mbedtls nor micropython-lib. The drivers need nothing from them.
touch lib/micropython-lib/README.md
sed -i '/^require(/d' ports/rp2/boards/manifest.py
sed -i '/mbedtls/Id' ports/rp2/CMakeLists.txt
sed -i -E '/define MICROPY_(SSL_MBEDTLS|PY_SSL|PY_CRYPTOLIB|PY_HASHLIB_SHA1) /s/\(1\)/(0)/' \
    ports/rp2/mpconfigport.h

make -C mpy-cross -j "$(nproc)"
cmake -S ports/rp2 -B out -DMICROPY_BOARD=RPI_PICO -DPICO_BUILD_DOCS=0 \
    -DPICO_NO_PICOTOOL=1 -DFETCHCONTENT_FULLY_DISCONNECTED=ON
make -C out -j "$(nproc)"
# Without picotool the build stops at a .bin, so MicroPython's own tool wraps it.
python3 tools/uf2conv.py --convert --base 0x10000000 --family 0xe48bff56 -o firmware.uf2 out/firmware.bin
mv firmware.uf2 "$output"
