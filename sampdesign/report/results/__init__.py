"""maps.pdf: the results of a survey, for the farmer."""
