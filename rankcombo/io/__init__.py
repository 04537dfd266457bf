"""Files and Python objects to sentences, and back: extract, read exactly, repair by name."""

from rankcombo.io._text import tree_end as tree_end
