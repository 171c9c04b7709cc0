#!/bin/sh
# Build the message package in the folder $2 into the virtual environment $1, which has the ROS wheels.
set -eu
venv=$(cd "$1" && pwd)
here=$(cd "$(dirname "$0")" && pwd)
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT

command -v c++ >/dev/null || { echo 'There is no C++ compiler.'; exit 1; }
export PATH="$venv/bin:$PATH" AMENT_PREFIX_PATH="$venv"
command -v cmake >/dev/null || python -m pip install 'cmake<4'
python -m pip install -r "$here/requirements-messages.txt"
cmake -S "$2" -B "$build" -DCMAKE_PREFIX_PATH="$venv" -DCMAKE_INSTALL_PREFIX="$venv" \
  -DCMAKE_INSTALL_LIBDIR=lib -DPython3_EXECUTABLE="$venv/bin/python" -DBUILD_TESTING=OFF
cmake --build "$build" --parallel 2
cmake --install "$build"
