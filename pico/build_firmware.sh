#!/usr/bin/env bash
# build_firmware.sh OUTPUT.uf2 [MANIFEST]: builds MicroPython for the Pico from Debian 13's source
# packages, with the modules of MANIFEST frozen in. It runs on Debian 12 or later, needs no root, and
# leaves the system's package lists alone. The tree stays beside OUTPUT, so the next image is quick.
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
manifest=${2:+$(realpath "$2")}
work=$(dirname "$output")/micropython-build
recipe="$work $(cksum <"$0")" # CMake keeps absolute paths, so a tree that has moved is stale too

private_apt() {
    apt-get -o Dir::Etc::SourceList="$work/apt/sources.list" -o Dir::Etc::SourceParts="$work/apt/empty" \
        -o Dir::State::Lists="$work/apt/lists" -o Dir::State::status=/dev/null \
        -o Dir::Cache="$work/apt/cache" "$@"
}

fetch_sources() {
    mkdir -p apt/{lists/partial,cache,empty}
    for type in deb deb-src; do
        echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
    done >apt/sources.list
    private_apt update
    private_apt source --download-only "micropython=$MICROPYTHON"
    private_apt download "pico-sdk-source=$PICO_SDK" "tinyusb-source=$TINYUSB"

    mkdir micropython
    tar -xf micropython_*.orig.tar.xz -C micropython --strip-components 1
    for package in *.deb; do
        dpkg-deb -x "$package" packages
    done
    for library in pico-sdk tinyusb; do
        rmdir micropython/lib/$library
        mv packages/usr/src/$library micropython/lib/
    done
    rm -r apt packages ./*.deb micropython_*
}

configure() (
    cd micropython
    # Debian's tarball has neither mbedtls nor micropython-lib. The drivers need nothing from them.
    touch lib/micropython-lib/README.md
    sed -i '/^require(/d' ports/rp2/boards/manifest.py
    sed -i '/mbedtls/Id' ports/rp2/CMakeLists.txt
    sed -i -E '/define MICROPY_(SSL_MBEDTLS|PY_SSL|PY_CRYPTOLIB|PY_HASHLIB_SHA1) /s/\(1\)/(0)/' \
        ports/rp2/mpconfigport.h

    make -C mpy-cross -j "$(nproc)"
    cmake -S ports/rp2 -B out -DMICROPY_BOARD=RPI_PICO -DMICROPY_FROZEN_MANIFEST="$work/manifest.py" \
        -DPICO_BUILD_DOCS=0 -DPICO_NO_PICOTOOL=1 -DFETCHCONTENT_FULLY_DISCONNECTED=ON
)

if [ "$(cat "$work/micropython/recipe" 2>/dev/null)" != "$recipe" ]; then
    echo "Building MicroPython $MICROPYTHON for the Pico, which takes a few minutes."
    rm -rf "$work"
fi
mkdir -p "$work"
cd "$work"
exec 3>&2 >log 2>&1
trap '[ $? = 0 ] || tail -n 30 "$work/log" >&3' EXIT
export GIT_CEILING_DIRECTORIES=$work # or MicroPython takes our commit for its version

echo 'include("$(PORT_DIR)/boards/manifest.py")' >manifest.py
if [ -n "$manifest" ]; then
    echo "include(\"$manifest\")" >>manifest.py
fi
if [ ! -d micropython ]; then
    fetch_sources
    configure
    echo "$recipe" >micropython/recipe
fi

cd micropython
rm -rf out/frozen_content.c out/frozen_mpy # MicroPython does not notice that a module has gone
make -C out -j "$(nproc)"
# Without picotool the build stops at a .bin, so MicroPython's own tool wraps it.
python3 tools/uf2conv.py --convert --base 0x10000000 --family 0xe48bff56 -o firmware.uf2 out/firmware.bin
mv firmware.uf2 "$output"
