"""What the package offers, joined up from the layers below. `relaygis` itself lists the public names."""
