"""Draw a study's scenarios. Each can be drawn without the others."""
