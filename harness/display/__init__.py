"""Tables and figures as data, and how Matplotlib and a notebook show them."""
