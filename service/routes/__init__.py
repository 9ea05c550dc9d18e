"""One module a topic, each with a `router` that `service.app` includes."""
