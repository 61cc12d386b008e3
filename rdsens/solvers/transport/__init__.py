"""One weighted sum, or one fair ration, as a transportation problem."""
