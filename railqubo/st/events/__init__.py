"""The event graph: with the order of trains given, their times follow without any time grid."""
