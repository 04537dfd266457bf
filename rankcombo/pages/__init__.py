"""What the report and the audit both draw: a page, plots and trees."""
