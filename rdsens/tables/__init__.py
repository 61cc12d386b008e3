"""A user's file as rows of cells. It knows nothing of relief, and guesses nothing silently."""
