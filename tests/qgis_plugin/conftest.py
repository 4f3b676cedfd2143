# These run inside the QGIS desktop, which qgis_plugin/test.sh starts.
collect_ignore = ["in_qgis"]
