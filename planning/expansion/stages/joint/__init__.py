"""A proof that joins the stages in one linear programme, with feeders as its columns."""
