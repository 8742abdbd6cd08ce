"""What requests and replies hold: messages, ops, errors and limits. It knows nothing of sockets."""
