"""Routing by negotiation, with which `auto` lays out a crowded day on the time grid."""
