"""The scenario: its document, its loading, and what is built from it."""
