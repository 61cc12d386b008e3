"""The readers of a family's `earthquakes`, which we draw, and `footprints`, which users bring.

schema      their sections and rows
assets      what only shaking needs of the network: the links that it can close
geojson     the sources of `earthquakes`, with `source_properties` and `source_checks`
drawn       the factor that draws from them
footprints  shaking as rows; `footprint_files`, `site_mesh` and `shakemap` read its files
"""
