"""Sphinx settings. The source folder is the repository's root, so links work there and in the built manual."""

import rankcombo

project = "rankcombo"
release = rankcombo.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "examples/README.md", "models/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
autodoc_typehints = "none"  # they name private aliases
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

# scikit-learn's own members are left out, and so are those of Batch and Truth that may change.
PUBLIC_MEMBERS = {
    *("fit", "predict", "predict_iter", "predict_confidence", "predict_proba", "score", "decision_function"),
    *("transform", "fit_transform", "get_feature_names_out", "weigh", "learn"),
    *("tokens", "votes", "holds", "labels", "spans", "by_sentence", "probabilities", "marginals"),
    *("tree_f1", "parser_scores"),
}
BASE_CLASSES = {"BracketCombiner", "TreeSelector"}


def skip_private(app, what, name, member, skip, options):
    if name in rankcombo.__all__:
        return False
    if name in {"weigh", "learn"}:  # for those who write a method, and not those who call one
        return app.env.temp_data.get("autodoc:class") not in BASE_CLASSES
    return name not in PUBLIC_MEMBERS


def setup(app):
    app.connect("autodoc-skip-member", skip_private)
