"""Text to expression trees and exact numbers. Nothing here rounds.

A misread formula is a false proof, so each step keeps the meaning, says what it did (`Remarks`), or refuses.

script.py cuts a text into statements, heads.py finds what each is about, and statements.py reads them together.
tokens.py and latex.py make the tokens, grammar.py the tree, and names.py says what a word means. doubts.py and
ambiguities.py hold the second readings. printing.py writes a tree out again, as it was read.
"""
