"""The checker's own account of functions and irrational constants. It shares no enclosure with the search."""
