"""What people look at: text for the terminal, figures and the HTML page."""
