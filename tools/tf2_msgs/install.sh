#!/bin/sh
# Build tf2_msgs/TFMessage into the virtual environment $1, so that the ROS wheels can publish /tf.
here=$(dirname "$0")
exec "$here/../install_messages.sh" "$1" "$here"
