"""The signal-box panel and the cab, as one web page."""
