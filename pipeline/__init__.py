"""The study file, the stages, the HDF5 store, the report and the command. Nothing here is public API."""
