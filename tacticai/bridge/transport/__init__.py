"""Sockets, and who may connect to them."""
