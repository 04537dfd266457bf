"""Charniak and Johnson's MaxEnt reranker."""
