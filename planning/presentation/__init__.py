"""Results as words, figures and tables. The command line, pages and report only render them."""
