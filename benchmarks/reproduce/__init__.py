"""The quantitative claims of the five papers, each with the figure that sbrsim gives."""
