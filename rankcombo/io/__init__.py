"""Reading parser output and treebanks, and writing results."""

from rankcombo.io._text import tree_end as tree_end
