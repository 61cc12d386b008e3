"""Draw a study's scenarios, each by itself."""
