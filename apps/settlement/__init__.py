"""A month's way from the live tables to final statements.

gathering/   reads who takes part and what they did, names the gaps, and makes an entry for each
rules/       works an entry's inputs out into results and lines, without Django
drafting/    freezes the entries and writes the draft statements; or previews them, writing nothing
services/    takes a run from its start, through review, to final
presenting/  shows a statement as a page, a PDF, an Excel file and a bundle

A market design is one package in `gathering` and one in `rules`: `spot`, and `monthly`.
"""
