"""One `Store` interface over the embedded store and SPARQL endpoints: complete reads and safe writes."""
