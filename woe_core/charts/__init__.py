"""This package turns results into charts and chart data, and holds the labels and captions that go with them."""
