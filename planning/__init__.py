"""Distribution network expansion planning and tie selection."""
