"""One writer for each format. A figure that has not been drawn is left out."""
