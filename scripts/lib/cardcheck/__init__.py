"""Checks fabricd on two cards: one sends a fixed programme, and the other measures it."""
