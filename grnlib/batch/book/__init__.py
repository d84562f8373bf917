"""What Sphinx reads to build the site: the pages, their order, the API reference and the settings."""
