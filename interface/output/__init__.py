"""Results as tables, reports and figures."""
