"""The parts from which estimators are built: point sets, densities, design points."""
