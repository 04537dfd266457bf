"""The four decoders. Each turns weights on a chart into the nodes of one tree."""
