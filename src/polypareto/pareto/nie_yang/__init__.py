"""The algorithms of Nie and Yang, each by moment relaxations alone. Every bound here is safe, or is not given."""
