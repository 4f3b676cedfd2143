"""Plans out: as GIS layers, as files in other formats, and as maps and reports."""
