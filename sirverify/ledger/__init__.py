"""The papers' statements, each decided by computation from the formula as quoted (docs/claims.md)."""

from sirverify.ledger import barlow_weinstein, bougoffa, harko_mak, khan, srivastava

PAPERS = (harko_mak.PAPER, bougoffa.PAPER, srivastava.PAPER, khan.PAPER, barlow_weinstein.PAPER)
