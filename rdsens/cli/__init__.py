"""Parse arguments, call, print. Commands import what they need, so that help is instant."""
