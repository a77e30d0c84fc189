"""The public functions. They check arguments, call `certify`, and wrap its records so that they print."""
