"""What is to be planned, what planning returns, and the checks of both."""
