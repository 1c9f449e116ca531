"""Every module or package here has `register(site)`, which adds its pages and callbacks."""
