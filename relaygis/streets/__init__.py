"""The geometry of streets: feet, sight, links, the network, and combs."""
