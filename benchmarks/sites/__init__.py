"""Benchmarks of a fleet on a site: batteries over a shift, deadlines, and the site's rules."""
