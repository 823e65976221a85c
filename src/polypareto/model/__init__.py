"""Problems and answers, as frozen data."""
