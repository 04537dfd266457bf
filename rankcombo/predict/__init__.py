"""Predictors, which are plain data, and the stages that apply them. Nothing here imports scikit-learn."""
