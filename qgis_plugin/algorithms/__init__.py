"""The Processing provider. Each algorithm runs one verb of the engine, and works without the desktop."""
