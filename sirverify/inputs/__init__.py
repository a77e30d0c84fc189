"""Case files and data tables, turned into checked objects.

A proof about a misread input is a false proof, so every step here keeps the meaning, says in a note what it did, or
refuses. A table goes from its source (`delimited`, `workbook`, `arrays`) to one `Grid` of cells. Then `header` and
`columns` decide what each column stands for, `long_format` does so for rows, and `cells` makes exact numbers.
"""
