"""Results in the QGIS project: scenarios, the comb preview, and print layouts."""
