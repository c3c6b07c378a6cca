"""The Monitoring page's panels."""
