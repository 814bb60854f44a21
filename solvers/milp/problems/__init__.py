"""Problems over a whole horizon, each solved once: commitment, plans and bounds."""
