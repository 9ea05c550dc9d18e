"""What the API and the workers share: settings, logs, the broker, the store and child processes."""
