"""What a family of any `Hazard` needs. A hazard's own reader builds on these.

towns       where people live, and the site that serves them
assets      what an event does to those towns, and to the network's depots and links
positions   checks that all of these lie where they should
catalogue   the `Disasters` of a hazard whose events are listed, and not drawn
footprints  a catalogue from rows of event, place and intensity
curve       the reader of footprints whose damage curve is the user's
"""
