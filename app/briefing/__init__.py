"""Briefings: single HTML files that open offline and print well."""
