"""px4_bridge_node. Only this folder needs px4_msgs."""
