"""Case files, formulas and data tables, turned into checked objects."""
