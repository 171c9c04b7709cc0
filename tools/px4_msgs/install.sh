#!/bin/sh
# Build the tests' px4_msgs into the virtual environment $1. A vehicle needs those of its own firmware.
here=$(dirname "$0")
exec "$here/../install_messages.sh" "$1" "$here"
