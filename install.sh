#!/usr/bin/env bash
# Builds soil and installs it for this user. docs/install.md says what goes where.
set -euo pipefail

usage() {
    cat <<'END'
usage: ./install.sh [--lab [JUPYTERLAB_OPTION...]]

Builds soil, copies it to ~/.local/bin and registers it with Jupyter.
With --lab it then opens the tutorials in JupyterLab, which it puts in a
private environment if there is none.

SOIL_BIN_DIR names another folder for the binary, and PYTHON another Python.
END
}

fail() {
    echo "error: $*" >&2
    exit 1
}

case ${1-} in
    "") wants_lab=false ;;
    --lab) wants_lab=true && shift ;;
    -h | --help) usage && exit ;;
    *) echo "error: unknown option '$1'" >&2 && usage >&2 && exit 2 ;;
esac

checkout=$(cd "$(dirname "$0")" && pwd)
bin_dir=${SOIL_BIN_DIR:-$HOME/.local/bin}
private=${XDG_DATA_HOME:-$HOME/.local/share}/soil/lab
python=${PYTHON:-python3}

# The highlighting and the tutorials need JupyterLab 4.
is_usable_lab() {
    [[ $("$1" --version 2>/dev/null) =~ ^([0-9]+)\. ]] && ((BASH_REMATCH[1] >= 4))
}

# All that is missing is reported before the long build.
cargo=$(command -v cargo || command -v "${CARGO_HOME:-$HOME/.cargo}/bin/cargo") ||
    fail "cargo is not on the PATH; install Rust from https://rustup.rs and run this again"
command -v cc >/dev/null ||
    fail "there is no C compiler (cc); install build-essential on Debian, or run 'xcode-select --install' on macOS"
lab=jupyter-lab
lacks_lab=false
if $wants_lab && ! is_usable_lab "$lab"; then
    lab=$private/bin/jupyter-lab
    is_usable_lab "$lab" || lacks_lab=true
fi
if $lacks_lab; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 9))' 2>/dev/null ||
        fail "JupyterLab needs Python 3.9 or later, and there is none as '$python'; install one, or set PYTHON"
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        fail "'$python' cannot make virtual environments; on Debian and Ubuntu, install python3-venv"
fi

echo "building soil; the first time takes several minutes"
staged=$(mktemp -d)
trap 'rm -rf "$staged"' EXIT
# Cargo knows where its settings put the build, and it warns about a folder that is not on the PATH.
PATH=$staged/bin:$PATH "$cargo" install --locked --no-track --path "$checkout/kernel" --root "$staged"

# A rename leaves kernels that are running undisturbed.
{ mkdir -p "$bin_dir" && mv -f "$staged/bin/soil" "$bin_dir/.soil.new" && mv -f "$bin_dir/.soil.new" "$bin_dir/soil"; } ||
    fail "cannot write to $bin_dir; set SOIL_BIN_DIR to another folder"
rm -rf "$staged"
echo "installed $bin_dir/soil"
"$bin_dir/soil" install
[[ :$PATH: == *":$bin_dir:"* ]] || echo "to use 'soil' in a terminal, add $bin_dir to your PATH"

if ! $wants_lab; then
    echo "choose the kernel SOIL in Jupyter, or run './install.sh --lab' to open the tutorials"
    exit
fi
if $lacks_lab; then
    echo "putting JupyterLab in $private"
    { "$python" -m venv --clear "$private" && "$private/bin/python" -m pip install --quiet 'jupyterlab>=4,<5'; } ||
        fail "JupyterLab could not be installed; soil itself is installed, and running this again retries"
fi
options=(--LabApp.default_url=/lab/tree/01-tour.ipynb)
# Jupyter refuses to start as root, which is the only user in many containers.
((EUID != 0)) || options+=(--allow-root)
cd "$checkout/notebooks"
exec "$lab" "${options[@]}" "$@"
