"""As much of each input format as the harness has to understand."""
