"""Problems from data: response surfaces fitted to a table of experiments, and models fitted by scikit-learn."""
