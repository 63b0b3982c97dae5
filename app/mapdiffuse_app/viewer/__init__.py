"""Looking at the result: panes, zoom, comparing, overlays, read-outs and the scale bar."""
