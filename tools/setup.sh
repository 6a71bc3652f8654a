# shellcheck shell=bash
# Installs what ./dev needs: system packages, a virtual environment in .venv and LASzip in .deps.

VENV=$PWD/.venv
LASZIP_PREFIX=$PWD/.deps/laszip

say() { printf 'dev: %s\n' "$*" >&2; }
have() { command -v "$1" >/dev/null; }
die() {
    say "$@"
    exit 1
}

# Waits for any other ./dev to finish installing NAME. The turn lasts as long as the subshell.
take_turn() {
    mkdir -p .deps
    exec 9>".deps/$1.lock"
    ! have flock || flock 9
}

has_header() { "${CXX:-c++}" -E -x c++ -include "$1" /dev/null; }
has_fuzzer() { compgen -G "$(clang -print-resource-dir)/lib/*/libclang_rt.fuzzer*"; }
has_geotiff() { has_header geotiff/geotiff.h || pkg-config --exists libgeotiff; }
has_font() { fc-list | grep .; }

# The groups that need it, the Debian package, and a command that succeeds if it is there.
# On other systems, a package whose name ends in ? is optional.
PACKAGES='
build      gcc                command -v cc
build      g++                command -v c++
build,arm  cmake              command -v cmake
build      ninja-build?       command -v ninja
build      pkg-config         command -v pkg-config
build      libgdal-dev        pkg-config --exists gdal
build      libnetcdf-dev      pkg-config --exists netcdf
build      libcairo2-dev      pkg-config --exists cairo
build      zlib1g-dev         has_header zlib.h
build      libfast-float-dev  has_header fast_float/fast_float.h
build      libnanoflann-dev   has_header nanoflann.hpp
build      libtiff-dev        pkg-config --exists libtiff-4
build      libgeotiff-dev     has_geotiff
build      libicu-dev         pkg-config --exists icu-i18n
build      libproj-dev        pkg-config --exists proj
build      fontconfig?        command -v fc-list
build      fonts-dejavu-core? has_font
cmocka     libcmocka-dev      pkg-config --exists cmocka
test,lint  git                command -v git
test,lint  clang              command -v clang
test,lint  libomp-dev         clang -fopenmp -E -x c -include omp.h /dev/null
test       libclang-rt-dev    has_fuzzer
test       ccache             command -v ccache
test       dpkg-dev?          command -v dpkg-shlibdeps
test       file               command -v file
test,bench gdal-bin           command -v gdal_grid
test,bench gmt?               command -v gmt
arm        gcc-aarch64-linux-gnu command -v aarch64-linux-gnu-gcc
arm        libc6-dev-arm64-cross aarch64-linux-gnu-gcc -E -x c -include stdio.h /dev/null
arm        qemu-user          command -v qemu-aarch64
lint       clang-format       command -v clang-format
lint       clang-tidy         command -v clang-tidy
lint       shellcheck         command -v shellcheck
'

is_debian() { [[ -f /etc/debian_version ]] && have apt-get; }

apt_install() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    if ((EUID != 0)); then
        have sudo || die "as root, run: apt-get install $*"
        as_root=(sudo "${as_root[@]}")
    fi
    say "installing $*"
    # One broken third-party source should not stop packages that come from the others.
    "${as_root[@]}" apt-get update -qq || say "apt-get update failed; trying the lists at hand"
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "$@"
}

# Prints the packages of the given groups that are missing.
missing_packages() {
    local groups package probe group
    while read -r groups package probe; do
        for group in "$@"; do
            if [[ ,$groups, == *,$group,* ]]; then
                $probe </dev/null &>/dev/null || printf '%s\n' "$package"
                break
            fi
        done
    done <<<"$PACKAGES"
}

need_packages() (
    local package required=() all=()
    take_turn system
    while read -r package; do
        all+=("${package%\?}")
        [[ $package == *\? ]] || required+=("$package")
    done < <(missing_packages "$@")
    if ((${#all[@]} == 0)); then
        return
    elif is_debian; then
        apt_install libc6-dev "${all[@]}"
    elif ((${#required[@]} > 0)); then
        die "install your system's equivalents of these Debian packages: ${all[*]}"
    else
        say "going on without these optional packages: ${all[*]}"
    fi
)

makes_environments() {
    "$1" -c 'import ctypes, ensurepip, sys; sys.exit(sys.version_info < (3, 10))' &>/dev/null
}

create_environment() {
    local python=${PYTHON:-python3}
    if ! makes_environments "$python"; then
        is_debian || die "install Python 3.10 or later with its venv module, or name one in PYTHON"
        python=/usr/bin/python3
        makes_environments $python || apt_install python3-venv
        makes_environments $python || die "Python 3.10 or later is needed; name one in PYTHON"
    fi
    say "creating a Python environment in .venv"
    "$python" -m venv --clear "$VENV"
}

# Installs tools/requirements/GROUP.txt for each group, unless it is unchanged since last time.
need_python() (
    local group list
    take_turn python
    "$VENV/bin/python" -c 'import pip' &>/dev/null || create_environment
    for group in "$@"; do
        list=tools/requirements/$group.txt
        if ! cmp -s "$list" "$VENV/$group.txt"; then
            say "installing into .venv: $(grep -v '^#' "$list" | tr '\n' ' ')"
            "$VENV/bin/python" -m pip install --quiet -r "$list"
            cp "$list" "$VENV/$group.txt"
        fi
    done
)

# Debian has no LASzip. Without it, everything works but reading LAZ.
want_laszip() (
    local tool
    take_turn laszip
    if [[ -d $LASZIP_PREFIX/include/laszip ]] || has_header laszip/laszip_api.h &>/dev/null; then
        return
    fi
    for tool in micromamba conda; do
        if have $tool; then
            say "installing laszip from conda-forge into .deps"
            if $tool create -y -q -p "$LASZIP_PREFIX" --override-channels -c conda-forge laszip; then
                return
            fi
            rm -rf "$LASZIP_PREFIX"
        fi
    done
    say "LAZ files need LASzip, which ./dev installs if it finds micromamba or conda"
)
